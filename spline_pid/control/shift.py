"""Measures how far the whole distribution of a frame moved since the frame before."""

import math
from typing import NamedTuple

import numpy as np

from spline_pid.control.meter.reading import Reading
from spline_pid.control.outlook import HIGHLIGHT_CODE

_MIN_LEVELS = 4
_FLOOR_CODES = 2.5
"""Darker levels are mostly noise and rounding."""
_FULL_WEIGHT_CODE = 0.3


class Shift(NamedTuple):
    """Code values before and after, of ranks that are neither black nor white in either frame."""

    before: float
    after: float
    error: float
    """Standard error of `stops`."""
    is_bound: bool = False
    """No rank was readable in both frames, so the true shift is at least this large."""

    @property
    def stops(self) -> float:
        return math.log2(self.after / self.before)


def measure_shift(old: Reading, new: Reading) -> Shift | None:
    """Return None when both frames are black, or both are white."""
    quantum = max(new.quantum, 1 / 1024)
    darker = np.minimum(old.levels, new.levels)
    usable = (darker > _FLOOR_CODES * quantum) & (np.maximum(old.levels, new.levels)
                                                  < HIGHLIGHT_CODE)
    count = int(np.count_nonzero(usable))
    if count < _MIN_LEVELS:
        bound = Shift(old.brightness + quantum, new.brightness + quantum, 0.1, True)
        return bound if abs(bound.stops) > 0.5 else None
    weights = np.minimum(darker, _FULL_WEIGHT_CODE) * usable
    weights /= weights.sum()
    before, after = float(weights @ old.levels), float(weights @ new.levels)
    shift = Shift(before, after, 0.0)
    # Rounding and noise bias a dark frame, but cancel between two that are alike.
    bias = quantum / min(before, after) * min(1.0, 0.1 + abs(shift.stops))
    return shift._replace(error=math.hypot(0.04 / math.sqrt(count), 0.7 * bias))
