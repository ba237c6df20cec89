"""What is known of camera drivers: units, metadata, pacing and how to recognise them. No ROS."""
