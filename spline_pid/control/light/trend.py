"""Extends a ramp of light to when a command can land."""

import math
from collections import deque
from typing import NamedTuple

from spline_pid.control.camera_model.shift import measure_shift
from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.camera_model.tone_curve import ToneCurve
from spline_pid.control.meter.reading import Reading

_CHANGES = 3
_STRIDES = (1, 3)
"""Frames to a change. A slow ramp stands out from noise only over the longer."""
_LEAST_STOPS = 0.01
"""A change. Slower light needs no forecast."""
_STEEPEST = 0.45
"""Stops a frame. Faster light does not keep it up."""
_AGREEMENT = 0.5
"""The least of the changes, over the greatest."""
_UNEVENNESS = 0.12
"""How far the ranks' shifts may be from the change of light, as a share of it. Twice that once a
ramp is under way."""
_GROUPS = 6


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

    def slope(self, light: float, reading: Reading, shot: Shot) -> float:
        """Stops a frame."""
        recent = self._recent
        recent.append(_Frame(light, shot.exposure, reading))
        allowed, self._ramp = _UNEVENNESS * (1 + self._ramp), False
        for stride in _STRIDES:
            if len(recent) <= _CHANGES * stride:
                break
            first = recent[-1 - _CHANGES * stride]
            mean = (light - first.light) / _CHANGES
            if not _LEAST_STOPS < abs(mean) < _STEEPEST * stride:
                continue
            shares = [(recent[-1 - n * stride].light - recent[-1 - (n + 1) * stride].light) / mean
                      for n in range(_CHANGES)]
            newest = (light - recent[-2].light) * stride / mean
            if min(shares) > _AGREEMENT * max(shares) and newest > _AGREEMENT / stride and (
                    _unevenness(first, recent[-1], shot.curve) < allowed):
                self._ramp = True
                return mean / stride * min(1.0, shares[0])
        return 0.0


def _unevenness(old: _Frame, new: _Frame, curve: ToneCurve) -> float:
    ranks = measure_shift(old.reading, new.reading, curve).ranks
    if ranks is None or ranks.before.size < 4 * _GROUPS:
        return math.inf
    # In groups, since rounding to codes alone scatters single ranks.
    shifts, weights = ranks.in_groups(
        (curve.light(ranks.after) - curve.light(ranks.before))[:, None], _GROUPS)
    weights /= weights.sum()
    shares = (new.exposure - old.exposure - shifts[:, 0]) / (new.light - old.light)
    common = float(weights @ shares)
    # The change of light is itself read more roughly than the ranks are.
    return math.hypot(math.sqrt(float(weights @ (shares - common) ** 2)), (common - 1) / 3)
