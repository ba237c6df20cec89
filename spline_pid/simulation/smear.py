"""Motion blur."""

import math
from typing import Any

import cv2
import numpy as np

from spline_pid.simulation.scene import Radiance


def smeared(scene: Radiance, first: int, width: int, pixels: float) -> Radiance:
    """Columns from `first` on, of a scene that wraps round and slides by `pixels` meanwhile."""
    half = min(abs(pixels), scene.shape[1]) / 2
    reach = math.ceil(half)
    # Each column counts by how much of it the slide covers.
    kernel = np.clip(half + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    wide = scene.take(np.arange(first - reach, first + width + reach), 1, mode='wrap')
    blurred: Any = cv2.sepFilter2D(wide, -1, kernel / kernel.sum(), np.ones(1))
    view: Radiance = blurred[:, reach:reach + width]
    return view
