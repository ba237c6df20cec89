"""A DC iris, whose command sets the speed of its blades."""
