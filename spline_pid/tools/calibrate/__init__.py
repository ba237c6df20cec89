"""`spline-pid calibrate`."""
