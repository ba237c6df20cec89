"""Extends a ramp of light to when a command can land."""

import math
from collections import deque

from spline_pid.control.camera_model.shift import measure_shift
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
_UNEVENNESS = 0.15
"""Standard deviation of the ranks' shifts, over the change of light."""
_GROUPS = 6


class Trend:
    """Assumes that light which has changed evenly three times, and alike for all ranks, goes on
    doing so. A view that moves also changes the brightness, but not all ranks alike.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Reading]] = deque(maxlen=_CHANGES * _STRIDES[-1] + 1)
        self._ramp = False

    def slope(self, light: float, reading: Reading, curve: ToneCurve) -> float:
        """Stops a frame."""
        recent = self._recent
        recent.append((light, reading))
        was_ramp, self._ramp = self._ramp, False
        for stride in _STRIDES:
            if len(recent) <= _CHANGES * stride:
                break
            first, earliest = recent[-1 - _CHANGES * stride]
            mean = (light - first) / _CHANGES
            if not _LEAST_STOPS < abs(mean) < _STEEPEST * stride:
                continue
            shares = [(recent[-1 - n * stride][0] - recent[-1 - (n + 1) * stride][0]) / mean
                      for n in range(_CHANGES)]
            newest = (light - recent[-2][0]) * stride / mean
            if min(shares) > _AGREEMENT * max(shares) and newest > _AGREEMENT / stride and (
                    was_ramp or _unevenness(earliest, reading, curve)
                    < _UNEVENNESS * abs(light - first)):
                self._ramp = True
                return mean / stride * min(1.0, shares[0])
        return 0.0


def _unevenness(old: Reading, new: Reading, curve: ToneCurve) -> float:
    ranks = measure_shift(old, new, curve).ranks
    if ranks is None or ranks.before.size < 4 * _GROUPS:
        return math.inf
    # In groups, since rounding to codes alone scatters single ranks.
    shifts, weights = ranks.in_groups(
        (curve.light(ranks.after) - curve.light(ranks.before))[:, None], _GROUPS)
    weights /= weights.sum()
    return math.sqrt(float(weights @ (shifts[:, 0] - weights @ shifts[:, 0]) ** 2))
