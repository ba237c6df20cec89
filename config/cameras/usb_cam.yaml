# usb_cam, as started by `ros2 run`. Its own launch file uses /camera1 and /camera1/image_raw.
# From kernel 5.15 on it takes an exposure and applies none, and on older ones each set holds up
# its frames. So its device is set directly; its parameters serve only where that cannot be done.
/**/ae_controller:
  ros__parameters:
    image_topic: /image_raw
    driver:
      node: /usb_cam
      device_from: video_device
      # No ranges are advertised. `v4l2-ctl --list-ctrls` shows those of your camera.
      shutter: {name: exposure, unit: 100us, range: [1, 5000]}
      gain: {name: gain, unit: range, range: [0, 255]}
      manual: "autoexposure=false"
      auto: "autoexposure=true"
      # Each set runs v4l2-ctl several times and holds up capture, so that frames queue.
      atomic: true
      interval: 0.15
