# The published law: a plain PID on the spline error, with no model of the camera.
#   ros2 launch spline_pid ae.launch.py preset:=published
/**/ae_controller:
  ros__parameters:
    predictor:
      enabled: false
    error_mode: spline      # linear gives the ordinary PID, to compare
    kp: 0.8                 # stops per unit error
    ki: 1.2                 # per frame; suits a delay of 3 frames, so halve it for 6
    kd: 0.0
