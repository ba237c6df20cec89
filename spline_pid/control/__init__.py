"""From a reading to a command: predict, error, PID, split. No ROS."""
