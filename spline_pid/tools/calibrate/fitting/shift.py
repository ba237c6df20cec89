"""Measures how far the whole distribution of a frame moved since an earlier one."""

import math
from typing import NamedTuple

import numpy as np

from spline_pid.control.meter.reading import LEVELS, Reading
from spline_pid.tools.calibrate.fitting.tone_curve import Array, ToneCurve

_MIN_RANKS = 3
"""Fewer may all be the edge of a clipped patch."""
_INDEPENDENT_RANKS = 12
"""Neighbouring ranks share their errors, so a whole frame counts as only so many measurements."""
_BOUND_ERROR_STOPS = 0.3
"""Of a shift read from clipped ranks."""
_MID_CODES = (0.15, 0.85)
"""Shares of white. A rank between these holds few clipped samples."""


class Ranks(NamedTuple):
    """The ranks that are readable in both frames."""

    before: Array
    after: Array
    precisions: Array
    """One over the variance of each rank's shift, in stops."""


class Shift(NamedTuple):
    stops: float
    """Of light on the sensor."""
    error: float
    """Standard error from noise and rounding."""
    ranks: Ranks | None = None
    """Without them `stops` is only a bound, or with no finite `error` nothing at all."""


_BLIND = Shift(0.0, math.inf)


def _common_ranks(old: Reading, new: Reading, curve: ToneCurve) -> Ranks | None:
    spans = [curve.readable(reading.levels, new.quantum) for reading in (old, new)]
    both = slice(max(span.start for span in spans), min(span.stop for span in spans))
    if both.stop - both.start < _MIN_RANKS:
        return None
    before, after = old.levels[both], new.levels[both]
    return Ranks(before, after, _INDEPENDENT_RANKS / LEVELS / (
        curve.blur(before, new.quantum) + curve.blur(after, new.quantum)))


def measure_shift(old: Reading, new: Reading, curve: ToneCurve) -> Shift:
    if (ranks := _common_ranks(old, new, curve)) is None:
        return _bound(old, new, curve)
    before, after, precisions = ranks
    total = float(precisions.sum())
    weights, shifts = precisions / total, curve.light(after) - curve.light(before)
    stops = float(weights @ shifts)
    # Most errors cancel between two frames that are alike.
    return Shift(stops, total ** -0.5 * min(1.0, 0.15 + abs(stops)), ranks)


def _bound(old: Reading, new: Reading, curve: ToneCurve) -> Shift:
    """Clipping hides part of each rank's shift, so the largest is nearest the truth."""
    floor = curve.black + new.quantum
    shifts = np.subtract(*(curve.light(np.maximum(frame.levels, floor)) for frame in (new, old)))
    stops = float(shifts[np.abs(shifts).argmax()])
    if abs(stops) >= _BOUND_ERROR_STOPS:
        return Shift(stops, _BOUND_ERROR_STOPS)
    # In a white-out, one rank that is not white still shows that the picture has stayed.
    darkest = max(old.levels[0], new.levels[0]) / curve.white
    return Shift(0.0, _BOUND_ERROR_STOPS) if _MID_CODES[0] < darkest < _MID_CODES[1] else _BLIND
