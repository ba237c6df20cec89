# image_tools' cam2image. It has no exposure control, so its device is set directly.
/**/ae_controller:
  ros__parameters:
    image_topic: /image
    driver:
      node: /cam2image
      device_from: device_id unless burger_mode
