# camera_aravis2, as started by `ros2 run`; the USB node is /camera_driver_uv.
# List ExposureTime and Gain (float) and ExposureAuto and GainAuto (string) in the file given as
# its dynamic_parameters_yaml_url. Names and units are the camera's; these are the usual ones.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera_driver_gv/image_raw
    driver:
      node: /camera_driver_gv
      shutter: {name: ExposureTime, unit: us}
      gain: {name: Gain, unit: dB}
      manual: "ExposureAuto=Off, GainAuto=Off"
      auto: "ExposureAuto=Continuous, GainAuto=Continuous"
