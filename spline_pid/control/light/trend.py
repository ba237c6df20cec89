"""Extends a ramp of light to when a command can land."""

import math
from collections import deque
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.measure.shift import GROUPS, common_ranks, unevenness
from spline_pid.control.measure.tone_curve import ToneCurve
from spline_pid.control.meter.reading import Reading

_CHANGES = 3
"""Two alike may be chance."""
_STRIDES = (1, 3)
"""Frames to a change. A slow ramp stands out from noise only over the longer."""
_LEAST_STOPS = 0.01
"""A change. Slower light needs no forecast."""
_STEEPEST = 11.0
"""Stops a second. Faster light does not keep it up."""
_FARTHEST_STOPS = 0.8
"""A ramp can end at any time, and the exposure then strays by as much as it was ahead."""
_AGREEMENT = 0.5
"""The least of the changes, over the greatest."""
_UNEVENNESS = 0.12
"""How far the ranks' shifts may be from the change of light, as a share of it. Twice that once a
ramp is under way."""
_VERDICT_FRAMES = 4
"""For which one verdict on evenness stands. This bounds the work."""
_MOST_EASING_FRAMES = 4
"""In which the lead is taken up, however long the delay."""


class _Frame(NamedTuple):
    light: float
    exposure: float
    reading: Reading


class Trend:
    """Assumes that light which has changed evenly three times, and alike for all ranks, goes on
    doing so. A view that moves also changes the brightness, but not all ranks alike.
    """

    def __init__(self) -> None:
        self._recent: deque[_Frame] = deque(maxlen=_CHANGES * _STRIDES[-1] + 1)
        self._ramp = False
        self._ahead = self._easing = 0.0
        self._unevenness, self._verdict_age = 0.0, 0

    def ahead(self, light: float, exposure: float, reading: Reading, shot: Shot) -> float:
        """Stops that the light will have gone on by when a command can land.

        That is taken up and given back no faster than the light moves: a jump breaks tracks.
        """
        change = light - self._recent[-1].light if self._recent else 0.0
        slope = self._slope(_Frame(light, exposure, reading), shot)
        if not (slope or self._ahead):
            return 0.0
        if slope:
            self._easing = abs(slope) * max(1.0, shot.lead / _MOST_EASING_FRAMES)
        elif abs(change) > 2 * self._easing:
            self._ahead = 0.0  # The ramp has ended in a jump.
        self._ahead = min(max(slope * shot.lead, self._ahead - self._easing),
                          self._ahead + self._easing)
        return min(max(self._ahead, -_FARTHEST_STOPS), _FARTHEST_STOPS)

    def _slope(self, frame: _Frame, shot: Shot) -> float:
        """Stops a frame."""
        recent, light = self._recent, frame.light
        recent.append(frame)
        was_ramp, self._ramp = self._ramp, False
        self._verdict_age += 1
        for stride in _STRIDES:
            if len(recent) <= _CHANGES * stride:
                break
            first = recent[-1 - _CHANGES * stride]
            mean = (light - first.light) / _CHANGES
            if not _LEAST_STOPS < abs(mean) < _STEEPEST * stride * shot.period:
                continue
            shares = [(recent[-1 - n * stride].light - recent[-1 - (n + 1) * stride].light) / mean
                      for n in range(_CHANGES)]
            newest = (light - recent[-2].light) * stride / mean
            if min(shares) > _AGREEMENT * max(shares) and newest > _AGREEMENT / stride and (
                    self._is_even(first, shot.curve, was_ramp)):
                self._ramp = True
                return mean / stride * min(1.0, shares[0])
        return 0.0

    def _is_even(self, first: _Frame, curve: ToneCurve, was_ramp: bool) -> bool:
        """A clear verdict stands for a few frames, since it takes sorted samples."""
        if self._verdict_age < _VERDICT_FRAMES and (
                was_ramp or self._unevenness > 2 * _UNEVENNESS):
            return was_ramp
        self._unevenness, self._verdict_age = _unevenness(first, self._recent[-1], curve), 0
        return self._unevenness < _UNEVENNESS * (1 + was_ramp)


def _unevenness(old: _Frame, new: _Frame, curve: ToneCurve) -> float:
    ranks = common_ranks(old.reading, new.reading, curve)
    if ranks is None or ranks.before.size < 4 * GROUPS:
        return math.inf
    common, scatter = unevenness(ranks, curve)
    change = new.light - old.light
    # The change of light is itself read more roughly than the ranks are.
    return math.hypot(scatter, (new.exposure - old.exposure - common - change) / 3) / abs(change)
