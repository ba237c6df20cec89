# camera_ros (libcamera, Raspberry Pi cameras).
/**/ae_controller:
  ros__parameters:
    image_topic: /camera/image_raw
    driver:
      node: /camera
      shutter: {name: ExposureTime, unit: us}
      gain: {name: AnalogueGain, unit: factor}
      # AeEnable is the switch before libcamera 0.5.
      manual: "ExposureTimeMode=1|AeEnable=false, AnalogueGainMode=1"
      auto: "ExposureTimeMode=0, AnalogueGainMode=0, AeEnable=true"
      # Each set discards one that is still pending.
      atomic: true
      # From camera_ros 0.7.
      metadata:
        topic: /diagnostics
        type: diagnostic_msgs/msg/DiagnosticArray
        shutter: status.values.ExposureTime
        gain: status.values.AnalogueGain
