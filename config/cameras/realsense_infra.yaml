# RealSense infrared; start the driver with enable_infra1:=true and HDR off.
# The same exposure serves depth.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/camera/infra1/image_rect_raw
    driver:
      node: /camera/camera
      shutter: {name: depth_module.exposure, unit: us}
      # 16 is taken as unity, which the source does not confirm.
      gain: {name: depth_module.gain, unit: table, table: "16=1, 248=15.5"}
      manual: "depth_module.enable_auto_exposure=false"
      auto: "depth_module.enable_auto_exposure=true"
      # Needs UVC metadata in the kernel.
      metadata:
        topic: metadata
        type: realsense2_camera_msgs/msg/Metadata
        shutter: json_data.actual_exposure
        gain: json_data.gain_level
