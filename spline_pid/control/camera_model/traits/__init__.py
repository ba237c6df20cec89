"""What differs from camera to camera. Each trait has an estimator of its own, shaped as `Trait`."""
