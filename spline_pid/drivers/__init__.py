"""Translation between commands and the parameters of camera drivers. No ROS."""
