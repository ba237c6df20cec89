"""A record of all that changes the controller, from which a run can be repeated exactly."""
