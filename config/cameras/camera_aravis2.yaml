# camera_aravis2, as started by `ros2 run`. Its launch files use other names: try camera:=auto.
# List ExposureTime and Gain (float) and ExposureAuto and GainAuto (string), each with a
# Description, in the file given as its dynamic_parameters_yaml_url. Names and units are the
# camera's; these are the usual ones.
/**/ae_controller:
  ros__parameters:
    image_topic: /camera_driver_gv/image_raw
    driver:
      node: /camera_driver_gv
      shutter: {name: ExposureTime|ExposureTimeAbs, unit: us}
      gain: {name: Gain, unit: dB}
      manual: "ExposureAuto=Off, GainAuto=Off"
      auto: "ExposureAuto=Continuous, GainAuto=Continuous"
      # Its parameters do not show a camera that has gone back to auto exposure.
      repeat_switches: true
