# RealSense colour. On a D405, colour is under depth_module: camera:=auto finds that.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/camera/color/image_raw
    driver:
      node: /camera/camera
      shutter: {name: rgb_camera.exposure, unit: 100us}
      # The gain law is not published.
      gain: {name: rgb_camera.gain, unit: range}
      # Each write of this resets the exposure, so it is not repeated.
      manual: "rgb_camera.enable_auto_exposure=false"
      auto: "rgb_camera.enable_auto_exposure=true"
      # Needs UVC metadata in the kernel. Under auto exposure it repeats the manual setting.
      metadata:
        topic: metadata
        type: realsense2_camera_msgs/msg/Metadata
        shutter: json_data.actual_exposure
        gain: json_data.gain_level
