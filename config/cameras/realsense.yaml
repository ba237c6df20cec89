# RealSense colour. On a D405, colour is under depth_module: use realsense_infra with this topic.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/camera/color/image_raw
    driver:
      node: /camera/camera
      shutter: {name: rgb_camera.exposure, unit: 100us}
      # The gain law is not published.
      gain: {name: rgb_camera.gain, unit: range}
      manual: "rgb_camera.enable_auto_exposure=false"
      auto: "rgb_camera.enable_auto_exposure=true"
