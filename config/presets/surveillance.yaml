# For a fixed camera that runs round the clock. With an iris, name that preset too:
#   ros2 launch spline_pid ae.launch.py preset:=surveillance
#   ros2 launch spline_pid ae.launch.py preset:=dc_iris,surveillance
/**/ae_controller:
  ros__parameters:
    pace: smooth            # a jump of brightness sets off motion detectors
    max_step: 0.5           # stops a frame
    night:
      setpoint: 0.2         # night looks like night, with less gain and so less noise
      exposure: 0.12        # seconds of shutter x gain; within reach of a 10 ms shutter too
      dwell: 10.0           # seconds; longer than headlights take to pass
