# ZED X under zed_wrapper. The stereo models apply settings only on every tenth frame, and
# each time write video.exposure and video.gain (80 % by default) just before our values.
# Manual mode also applies video.digital_gain, which some models' files set to 128.
/**/ae_controller:
  ros__parameters:
    # From wrapper 5.1; before that, /zed/zed_node/rgb/image_rect_color.
    image_topic: /zed/zed_node/rgb/color/rect/image
    driver:
      node: /zed/zed_node
      shutter: {name: video.exposure_time, unit: us}
      gain: {name: video.analog_gain, unit: mdB}
      # The second name and the second switch are those of the ZED X One.
      manual: "video.auto_exposure_gain=false|video.auto_exposure=false, video.auto_analog_gain=false"
      auto: "video.auto_exposure_gain=true, video.auto_exposure=true, video.auto_analog_gain=true"
      # On the X One, setting what is already set cancels pending changes, so nothing is repeated.
      atomic: false
