"""What is known of camera drivers and devices, and how they are kept at a command. No ROS."""
