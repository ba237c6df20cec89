"""`spline-pid bench`."""
