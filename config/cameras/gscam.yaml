# gscam. It has no exposure control, so the device of its pipeline's v4l2src is set directly.
# A pipeline given as GSCAM_CONFIG cannot be read: add device:=.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/image_raw
    driver:
      node: /gscam_publisher
      device_from: gscam_config
