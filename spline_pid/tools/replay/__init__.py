"""`spline-pid replay`, and the bags that the demo records."""
