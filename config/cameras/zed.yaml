# ZED, ZED Mini, ZED 2 and 2i under zed_wrapper, which applies settings on every tenth frame.
/**/ae_controller:
  ros__parameters:
    # From wrapper 5.1; before that, /zed/zed_node/rgb/image_rect_color.
    image_topic: /zed/zed_node/rgb/color/rect/image
    driver:
      node: /zed/zed_node
      # Per cent to seconds, at 15 and 30 fps. 100 is 0.01084 at 60 fps, and 0.01011 at 100 fps.
      shutter: {name: video.exposure, unit: table, table: "0=0.000171, 1=0.0001997, 100=0.01997"}
      # The gain law is not published.
      gain: {name: video.gain, unit: range}
      manual: "video.auto_exposure_gain=false"
      auto: "video.auto_exposure_gain=true"
