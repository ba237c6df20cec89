# For a linear sensor, such as raw Bayer or a machine-vision camera with its gamma off.
#   ros2 launch spline_pid ae.launch.py preset:=raw
/**/ae_controller:
  ros__parameters:
    setpoint: 0.18          # mid grey, which leaves 2.5 stops for highlights
    predictor:
      gamma: 1.0            # the starting value; the real curve is still learnt
