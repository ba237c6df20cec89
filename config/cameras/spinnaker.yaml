# spinnaker_camera_driver (FLIR), as started by its driver_node.launch.py.
# A time that the camera rejects is answered with success, and the old one stays.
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
      # Its parameters do not show a camera that has gone back to auto exposure.
      repeat_switches: true
      # Shutter and gain are 0 unless chunk data is on; the limit is always there.
      metadata:
        topic: meta
        type: flir_camera_msgs/msg/ImageMetaData
        shutter: exposure_time
        gain: gain
        limit: max_exposure_time
