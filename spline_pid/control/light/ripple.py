"""Notices light that swings to and fro, so that the loop averages it instead of chasing it."""

import math
from collections import deque
from functools import cache

import numpy as np
from numpy.typing import NDArray

_SWINGS_TO_ENGAGE = 3
_DYING = 0.6
"""A swing under this share of the one before is the loop converging."""
_REGULAR_S, _ALIKE = 0.8, 0.75
"""A swing of up to this long counts if it lasts about as long as the last one that way: a lamp."""
_WINDOW_SWINGS = 6
_WINDOW_S = (1.2, 16.0)
"""The mean is taken over that many swings, within these bounds."""
_FRESH_S = 0.17
"""The newest frames are left out of the ripple's range, or a quick fade would widen it."""
_BREAKOUT = 1.2
"""Light this many times that range away from its mean has really changed."""
_RELAPSE_PATIENCES = 3
"""So soon after such a change, one swing is enough to show that the ripple goes on."""


class Ripple:
    """Covers lamp beat, dappled shade and noise. Times are in seconds."""

    def __init__(self) -> None:
        self._lights: deque[float] = deque(maxlen=1024)
        self._range = self._since_active = 0.0
        self._durations = deque([0.0, 0.0], maxlen=2)
        self._swings, self._swing_s, self._window = 0, 0.0, _WINDOW_S[0]
        self._extreme, self._swing = math.nan, 0.0
        """Where the present swing has got to, and how far it has come."""
        self._older_swings = (0.0, 0.0)

    @property
    def active(self) -> bool:
        return self._swings >= _SWINGS_TO_ENGAGE

    def filter(self, light: float, band: float, patience: float,
               period: float) -> tuple[float, float]:
        """Return the light without its ripple, and by how much that may be off.

        A swing counts beyond `band` stops, and past `patience` is a change of light.
        """
        self._swing_s += period
        self._since_active += period / patience
        longest = max(patience, min(max(self._durations) / _ALIKE, 2 * _REGULAR_S) if self.active
                      else _REGULAR_S)
        if self._swing_s > longest + period / 2 or math.isnan(self._extreme):
            self._start_over(light)
        if self.active:
            return self._average(light, band, period)
        way = light - self._extreme
        if way * self._swing > 0:
            self._swing, self._extreme = self._swing + way, light
        elif abs(way) > band:
            self._turn(way, light, quick=self._swing_s < patience + period / 2)
        if self._swings:
            self._lights.append(light)
        return light, 0.0

    def _turn(self, way: float, light: float, quick: bool) -> None:
        regular = all(_ALIKE < now / (then + 1e-9) < 1 / _ALIKE for now, then in (
            (self._swing_s, self._durations[0]), (abs(self._swing), self._older_swings[0])))
        if abs(self._swing) < _DYING * self._older_swings[0] or not (quick or regular):
            self._swings = 0
            self._lights.clear()
        self._swings += bool(self._swing) and (quick or regular)
        if self._swing and quick and self._range and self._since_active < _RELAPSE_PATIENCES:
            self._swings = _SWINGS_TO_ENGAGE
            self._lights.append(self._extreme)
        self._older_swings = (self._older_swings[1], abs(self._swing))
        self._durations.append(self._swing_s)
        self._swing, self._extreme, self._swing_s = way, light, 0.0

    def _average(self, light: float, band: float, period: float) -> tuple[float, float]:
        past = list(self._lights)[-math.ceil(self._window / period):]
        count, mean = len(past), sum(past) / len(past)
        offset, older = light - mean, past[:max(count - round(_FRESH_S / period), 12)]
        seen = max(older) - min(older)
        young = count * period < _WINDOW_S[0] and self._since_active < _RELAPSE_PATIENCES
        self._range, self._since_active = max(seen, self._range) if young else seen, 0.0
        if abs(offset) > _BREAKOUT * self._range + 2 * band:
            self._start_over(light)
            return light, 0.0
        if offset * self._swing < 0 and abs(offset) > band / 4:
            self._window = max(self._window, min(_WINDOW_SWINGS * self._swing_s, _WINDOW_S[1]))
            self._swing, self._swing_s = offset, 0.0
        self._lights.append(light)
        offsets = np.array([*past, light]) - mean
        return (mean + float(_weights(count + 1) @ offsets),
                math.sqrt(float(offsets @ offsets)) / count)

    def _start_over(self, light: float) -> None:
        self._lights.clear()
        self._swings, self._swing_s, self._window = 0, 0.0, _WINDOW_S[0]
        self._extreme, self._swing = light, 0.0
        self._older_swings = (0.0, 0.0)


@cache
def _weights(count: int) -> NDArray[np.float64]:
    """A Hann window leaks little of a beat that does not fit it a whole number of times."""
    weights = np.hanning(count + 2)[1:-1]
    return np.asarray(weights / weights.sum())
