"""The `camera_sim` node, and the drivers that it stands in for."""
