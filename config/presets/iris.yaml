# A lens with a motor iris. The iris leads while the shutter rests at its cap. The shutter
# shortens once the iris is at its smallest, and gain rises once it is wide open.
#   ros2 launch spline_pid ae.launch.py preset:=iris
/**/ae_controller:
  ros__parameters:
    mode: iris
    setpoint: 0.45          # mean luma, 0..1
    shutter:
      min: 0.00001          # seconds; make it equal to max to fix the shutter
      max: 0.01
    gain:
      min: 1.0
      max: 16.0             # 1.0 fixes the gain
    iris:
      min: 0.1              # smallest opening; slack and diffraction grow below it
      exponent: 2.0         # light is the opening to this power; a starting value
      lag: 0.0              # seconds; likewise, and `calibrate` measures all three
      backlash: 0.0         # share of the travel; likewise
