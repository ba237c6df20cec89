# For people to watch: exposure glides, and takes about a second over 4 stops at 30 fps.
#   ros2 launch spline_pid ae.launch.py preset:=video
/**/ae_controller:
  ros__parameters:
    pace: smooth
    max_step: 0.15          # stops a frame; halve it at 60 fps
    kp: 0.0                 # no kick at the start of a change
    ki: 1.0                 # lower is gentler
