# Orbbec colour, under OrbbecSDK_ROS2. Its exposure parameters take any value and do nothing.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/color/image_raw
    driver:
      node: /camera/camera
      # No ranges are advertised. These are the Femto Bolt's; take yours from Orbbec Viewer.
      shutter: {name: exposure, unit: 100us, range: [1, 300]}
      gain: {name: gain, unit: range, range: [0, 80]}
      manual: "auto_exposure=false"
      auto: "auto_exposure=true"
      services:
        - set exposure via set_color_exposure orbbec_camera_msgs/srv/SetInt32
          data=$value -> success=true message=$reason
        - get exposure via get_color_exposure orbbec_camera_msgs/srv/GetInt32
          -> success=true data=$value
        - set gain via set_color_gain orbbec_camera_msgs/srv/SetInt32
          data=$value -> success=true message=$reason
        - get gain via get_color_gain orbbec_camera_msgs/srv/GetInt32
          -> success=true data=$value
        - set auto_exposure via set_color_auto_exposure std_srvs/srv/SetBool
          data=$value -> success=true message=$reason
      # Only the Gemini 330 and 435Le families publish it.
      metadata:
        topic: metadata
        type: orbbec_camera_msgs/msg/Metadata
        shutter: json_data.exposure
        gain: json_data.gain
        # The switch has no getter. Without this, auto exposure is taken to have been on.
        auto: json_data.auto_exposure
