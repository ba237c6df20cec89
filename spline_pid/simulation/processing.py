"""What a camera's image processor does to a picture, given the pictures before it."""

import math

import numpy as np

from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scene import LUMA, Radiance

_MID_GREY = 0.5
_POWERS = (0.25, 4.0)
"""How far an adaptive gamma can bend."""


class Processor:
    """Pictures are code values, 0..1."""

    def __init__(self) -> None:
        self._last: Radiance | None = None
        self._power = 1.0

    def __call__(self, codes: Radiance, settings: Settings) -> Radiance:
        if share := settings['sensor.adaptive_gamma']:
            codes, self._power = codes ** np.float32(self._power), bending_power(codes, share)
        if (kept := settings['sensor.denoise']) and self._last is not None and (
                self._last.shape == codes.shape):
            codes = codes + np.float32(kept) * (self._last - codes)
        self._last = codes
        return codes


def mean_code(codes: Radiance) -> float:
    return float((codes @ LUMA if codes.ndim == 3 else codes).mean())


def bending_power(codes: Radiance, share: float) -> float:
    """The power that takes the picture's mean this share of the way to mid grey."""
    mean = min(max(mean_code(codes), 1e-3), 1 - 1e-3)
    power = math.log(mean + share * (_MID_GREY - mean)) / math.log(mean)
    return min(max(power, _POWERS[0]), _POWERS[1])
