"""A simulated camera, its scenes and its light. The controller never imports this."""
