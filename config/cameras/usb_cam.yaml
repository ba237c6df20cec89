# usb_cam, as started by `ros2 run`. Its own launch file uses /camera1 and /camera1/image_raw.
# It uses old V4L2 names, so on recent kernels it accepts exposure and applies none: prefer
# v4l2_camera there.
/**/ae_controller:
  ros__parameters:
    image_topic: /image_raw
    driver:
      node: /usb_cam
      # No ranges are advertised. `v4l2-ctl --list-ctrls` shows those of your camera.
      shutter: {name: exposure, unit: 100us, range: [1, 5000]}
      gain: {name: gain, unit: range, range: [0, 255]}
      manual: "autoexposure=false"
      auto: "autoexposure=true"
      # Each set runs v4l2-ctl several times and holds up capture, so that frames queue.
      atomic: true
      interval: 0.15
