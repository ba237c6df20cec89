"""Notices light that swings to and fro, so that the loop averages it instead of chasing it."""

import math
from collections import deque
from functools import cache

import numpy as np
from numpy.typing import NDArray

_SWINGS_TO_ENGAGE = 3
"""Two are a passing shadow."""
_DYING = 0.6
"""A swing under this share of the one before is the loop converging."""
_REGULAR_S, _ALIKE, _GRADUAL = 0.92, 0.9, 0.5
"""A swing of up to this long is a lamp's beat if its cycle lasts about as long as the last, and is
not all steps: swings of which one frame makes that share."""
_WINDOW_SWINGS = 6
_WINDOW_S = (1.2, 16.0)
"""The mean is taken over that many swings, within these bounds."""
_FRESH_S = 0.17
"""The newest frames are left out of the ripple's range, or a quick fade would widen it."""
_BREAKOUT = 1.2
"""Light this many times that range away from its mean has really changed."""


class Ripple:
    """Covers lamp beat, dappled shade and noise. Times are in seconds."""

    def __init__(self) -> None:
        self._lights: deque[float] = deque(maxlen=1024)
        self._steepest = self._last_swing = 0.0
        self._beats, self._accounted = 0, False
        """Slow, regular swings in a row; and whether the present swing is explained."""
        self._abrupt = 0
        self._durations = deque([0.0, 0.0], maxlen=2)
        self._swings, self._swing_s, self._window = 0, 0.0, _WINDOW_S[0]
        self._extreme, self._swing = math.nan, 0.0
        """Where the present swing has got to, and how far it has come."""
        self._older_swings = (0.0, 0.0)

    @property
    def active(self) -> bool:
        return self._swings >= _SWINGS_TO_ENGAGE

    def account_for_swings(self) -> None:
        """Something else explains them, unless they are a lamp's beat."""
        if not self._beats:
            self._lights.clear()
            self._swings, self._window = 0, _WINDOW_S[0]
            self._older_swings, self._accounted = (0.0, 0.0), True

    def filter(self, light: float, band: float, patience: float,
               period: float) -> tuple[float, float]:
        """Return the light without its ripple, and by how much that may be off.

        A swing counts beyond `band` stops, and past `patience` is a change of light.
        """
        self._swing_s += period
        longest = max(patience, _REGULAR_S if self._beats or not self.active else 0.0,
                      min(max(self._durations) / _ALIKE, 2 * _REGULAR_S) * self.active)
        if self._swing_s > longest + period / 2 or math.isnan(self._extreme):
            self._start_over(light)
        if self.active:
            return self._average(light, band, patience, period)
        way = light - self._extreme
        if way * self._swing > 0:
            self._swing, self._extreme = self._swing + way, light
            self._steepest = max(self._steepest, abs(way))
        elif abs(way) > band:
            self._turn(way, light, patience + period / 2)
        if self._swings:
            self._lights.append(light)
        return light, 0.0

    def _turn(self, way: float, light: float, patience: float) -> None:
        cycle, last_cycle = self._swing_s + self._durations[1], sum(self._durations)
        self._abrupt = (self._abrupt + 1) * (self._steepest > _GRADUAL * abs(self._swing))
        regular = self._abrupt < 2 and _ALIKE * cycle < last_cycle < cycle / _ALIKE and (
            abs(self._swing) / 1.5 < self._last_swing < 1.5 * abs(self._swing))
        self._last_swing = abs(self._swing)
        self._beats = (self._beats + 1) * (regular and cycle > patience)
        quick, self._accounted = self._swing_s < patience and not self._accounted, False
        if not self._beats and (not quick or abs(self._swing) < _DYING * self._older_swings[0]):
            self._swings = 0
            self._lights.clear()
        self._swings += bool(self._swing) and (quick or self._beats > 0)
        self._older_swings = (self._older_swings[1], abs(self._swing))
        self._durations.append(self._swing_s)
        self._swing, self._extreme, self._swing_s, self._steepest = way, light, 0.0, abs(way)

    def _average(self, light: float, band: float, patience: float,
                 period: float) -> tuple[float, float]:
        past = list(self._lights)[-math.ceil(self._window / period):]
        count, mean = len(past), sum(past) / len(past)
        offset, older = light - mean, past[:max(count - round(_FRESH_S / period), 12)]
        height = max(older) - min(older)
        # A beat deepens as the shutter shortens.
        if abs(offset) > _BREAKOUT * height * (2 if self._beats else 1) + 2 * band or (
                self._beats and self._abrupt > 1):
            self._start_over(light)
            return light, 0.0
        if offset * self._swing < 0 and abs(offset) > band / 4:
            self._window = max(self._window, min(_WINDOW_SWINGS * self._swing_s, _WINDOW_S[1]))
            self._abrupt = (self._abrupt + 1) * (
                self._swing_s > patience and abs(light - past[-1]) > _GRADUAL * height)
            self._swing, self._swing_s = offset, 0.0
        self._lights.append(light)
        offsets = np.array([*past, light]) - mean
        return (mean + float(_weights(count + 1) @ offsets),
                math.sqrt(float(offsets @ offsets)) / count)

    def _start_over(self, light: float) -> None:
        self._lights.clear()
        self._swings, self._swing_s, self._window = 0, 0.0, _WINDOW_S[0]
        self._extreme, self._swing, self._beats = light, 0.0, 0
        self._older_swings = (0.0, 0.0)


@cache
def _weights(count: int) -> NDArray[np.float64]:
    """A Hann window leaks little of a beat that does not fit it a whole number of times."""
    weights = np.hanning(count + 2)[1:-1]
    return np.asarray(weights / weights.sum())
