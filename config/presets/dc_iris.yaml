# A DC iris: the command is a drive level, which sets the speed of the blades and not their place.
# The iris leads while the shutter rests at its cap; shutter and gain take over at its end stops.
#   ros2 launch spline_pid ae.launch.py preset:=dc_iris
/**/ae_controller:
  ros__parameters:
    mode: iris
    setpoint: 0.25          # mean luma, 0..1
    error_mode: spline
    kp: 0.8                 # share of the error that is removed in the time of one delay
    ki: 1.2                 # pushes through friction, and follows a fading light
    kd: 0.0
    shutter:
      min: 0.00001          # seconds; make it equal to max to fix the shutter
      max: 0.01             # a shorter cap keeps the blades further from shut
    gain:
      min: 1.0
      max: 16.0             # 1.0 fixes the gain
    iris:
      drive: rate
      hold: 0.5             # the level that holds the blades; it is found within 0.2 of this
      dead_zone: 0.03       # they stand still this far to either side; found too
