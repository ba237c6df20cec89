"""A camera whose frames read as numbers."""

import numpy as np

from spline_pid.simulation.camera import Camera


def wall(**settings):
    """A linear, noiseless camera on an even scene, which reads 0.18 at power-on."""
    camera = Camera({'width': 64, 'height': 64, 'encoding': 'mono16', 'sensor.gamma': 1,
                     'sensor.noise': 0, 'sensor.delay_frames': 1,
                     **{name.replace('__', '.'): value for name, value in settings.items()}})
    camera.scene = np.ones_like(camera.scene)
    return camera


def levels(camera, frames, **command):
    camera.command = camera.command._replace(**command)
    return np.array([camera.capture().mean() / 65535 for _ in range(frames)])
