# v4l2_camera. Names follow the kernel; the second of each is that of older kernels.
# The driver can report success for a write that failed.
/**/ae_controller:
  ros__parameters:
    image_topic: /image_raw
    driver:
      node: /v4l2_camera
      shutter: {name: exposure_time_absolute|exposure_absolute, unit: 100us}
      # V4L2 gain has no defined unit.
      gain: {name: gain, unit: range}
      # For a lens with an iris, add this and use mode: iris.
      # iris: {name: iris_absolute, unit: range}
      manual: "auto_exposure=1|exposure_auto=1"
      auto: "auto_exposure=3, exposure_auto=3"
      # Its parameters do not show a camera that has gone back to auto exposure.
      repeat_switches: true
