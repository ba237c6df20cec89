"""`spline-pid webcam`: the controller on a camera of this machine, without ROS."""
