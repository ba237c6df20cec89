# opencv_cam. It has no exposure control, so its device is set directly.
/**/ae_controller:
  ros__parameters:
    image_topic: /image_raw
    driver:
      node: /opencv_cam
      device_from: index unless file
