"""An emulated V4L2 camera that answers real ioctls, for tests and benchmarks. Linux only."""
