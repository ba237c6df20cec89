"""The sections of `bench` that close the loop on the simulated camera, and need no ROS."""
