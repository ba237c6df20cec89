"""The exposure controls of a V4L2 device, set directly while another process streams."""
