<?xml version="1.0" encoding="UTF-8"?>
<!-- As config/fastdds_shm.xml, whose 64 MB every test and every node would have to clear. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>small_frames</transport_id>
      <type>SHM</type>
      <!-- Bytes: eighteen of the simulator's default frames. -->
      <segment_size>4194304</segment_size>
      <maxMessageSize>2097152</maxMessageSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="spline_pid_tests" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>small_frames</transport_id>
      </userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
