"""Notices light that swings to and fro, so that the loop averages it instead of chasing it."""

import math
from collections import deque
from functools import cache

import numpy as np

from spline_pid.control.measure.tone_curve import Array

_SWINGS_TO_ENGAGE = 3
"""Two are a passing shadow."""
_DYING, _GROWING = 0.6, 3.0
"""Times the swings before. A smaller one is the loop converging, and a larger, slow one a fade."""
_WINDOW_SWINGS = 6
_WINDOW_S = (1.2, 16.0)
"""The mean is taken over that many swings, within these bounds."""
_FRESH_S = 0.17
"""The newest frames are left out of the ripple's range, or a quick fade would widen it."""
_BREAKOUT = 1.2
"""Light this many times that range away from its mean has really changed."""


class Ripple:
    """Covers dappled shade, noise and quick beats. Times are in seconds."""

    def __init__(self) -> None:
        self._lights: deque[float] = deque(maxlen=1024)
        self._start_over(math.nan)

    def _forget(self) -> None:
        self._lights.clear()
        self._swings, self._window, self._older_swings = 0, _WINDOW_S[0], (0.0, 0.0)

    def _start_over(self, light: float) -> None:
        self._forget()
        self._extreme, self._swing, self._swing_s = light, 0.0, 0.0
        """Where the present swing has got to, how far it has come, and in what time."""
        self._accounted = False

    @property
    def active(self) -> bool:
        return self._swings >= _SWINGS_TO_ENGAGE

    def account_for_swings(self) -> None:
        """Something else explains them, and the one that is under way."""
        self._forget()
        self._accounted = True

    def filter(self, light: float, band: float, patience: float,
               period: float) -> tuple[float, float]:
        """Return the light without its ripple, and by how much that may be off.

        A swing counts beyond `band` stops, and past `patience` is a change of light.
        """
        self._swing_s += period
        slow = self._swing_s > patience + period / 2
        if (slow and self.active) or math.isnan(self._extreme):
            self._start_over(light)
        if self.active:
            return self._average(light, band, period)
        way = light - self._extreme
        if way * self._swing > 0:
            self._swing, self._extreme = self._swing + way, light
        elif abs(way) > band:
            self._turn(way, light, counts=not (slow or self._accounted))
        if self._swings:
            self._lights.append(light)
        return light, 0.0

    def _turn(self, way: float, light: float, counts: bool) -> None:
        size, older = abs(self._swing), self._older_swings
        is_fade = size > _GROWING * max(older) > 0 and self._swing_s > _FRESH_S
        if not counts or size < _DYING * older[0] or is_fade:
            self._swings = 0
            self._lights.clear()
        self._swings += bool(self._swing) and counts
        self._older_swings = (older[1], size) if counts else (0.0, 0.0)
        self._swing, self._extreme, self._swing_s, self._accounted = way, light, 0.0, False

    def _average(self, light: float, band: float, period: float) -> tuple[float, float]:
        past = list(self._lights)[-math.ceil(self._window / period):]
        count, mean = len(past), sum(past) / len(past)
        offset, older = light - mean, past[:max(count - round(_FRESH_S / period), 12)]
        if abs(offset) > _BREAKOUT * (max(older) - min(older)) + 2 * band:
            self._start_over(light)
            return light, 0.0
        if offset * self._swing < 0 and abs(offset) > band / 4:
            self._window = max(self._window, min(_WINDOW_SWINGS * self._swing_s, _WINDOW_S[1]))
            self._swing, self._swing_s = offset, 0.0
        self._lights.append(light)
        offsets = np.array([*past, light]) - mean
        return mean + smooth_mean(offsets), math.sqrt(float(offsets @ offsets)) / count


def smooth_mean(values: Array) -> float:
    """A Hann window leaks little of a swing that does not fit it a whole number of times."""
    return float(_weights(values.size) @ values)


@cache
def _weights(count: int) -> Array:
    weights = np.hanning(count + 2)[1:-1]
    return np.asarray(weights / weights.sum())
