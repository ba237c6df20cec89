# For feature trackers, which lose tracks to jumps in exposure and to motion blur.
#   ros2 launch spline_pid ae.launch.py preset:=odometry
/**/ae_controller:
  ros__parameters:
    pace: smooth            # eases in, and keeps more tracks than the default in gradual changes
    max_step: 0.5           # stops a frame; much lower stays blind for longer after a sudden change
    shutter:
      max: 0.01             # seconds, against blur; gain takes over. Lower it for fast turns
