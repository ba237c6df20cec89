# spinnaker_camera_driver (FLIR), as started by its driver_node.launch.py.
# It reports success even for a value that the camera rejects.
/**/ae_controller:
  ros__parameters:
    image_topic: /flir_camera/image_raw
    driver:
      node: /flir_camera
      # No ranges are advertised. These are cautious; take yours from the camera's data sheet.
      shutter: {name: exposure_time, unit: us, range: [30, 1000000]}
      gain: {name: gain, unit: dB, range: [0, 18]}
      manual: "exposure_auto=Off, gain_auto=Off"
      auto: "exposure_auto=Continuous, gain_auto=Continuous"
