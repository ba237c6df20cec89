<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS's default shared-memory segment is 512 kB, less than one 640x480 colour frame, so
  frames get lost. Select this profile for the camera and for the controller:
    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/fastdds_shm.xml
  It adds no network transport, so ROS_AUTOMATIC_DISCOVERY_RANGE keeps its effect.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_frames</transport_id>
      <type>SHM</type>
      <!-- Bytes: ten 1080p or two 4K colour frames. -->
      <segment_size>67108864</segment_size>
      <maxMessageSize>33554432</maxMessageSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="spline_pid" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_frames</transport_id>
      </userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
