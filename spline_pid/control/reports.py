"""The exposure that a camera reports for its frames, where it does."""

import math
from collections import deque

import numpy as np

from spline_pid.control.estimate.bayes import Array, student

_SAME_STAMP_S = 1e-5
"""Stamps lose this much on the way through floats."""
_LATELY_FRAMES = 5
"""After so many frames without a report, none is waited for."""
_MOST_LOG_ODDS = 4.0


class Reports:
    """Matches reports to frames by stamp. Values are log2 of shutter and gain; NaN if unknown."""

    def __init__(self) -> None:
        self._current: Array | None = None
        self._previous: Array | None = None
        self._early: deque[tuple[float, Array]] = deque(maxlen=8)
        self._stamp, self._unreported = math.nan, _LATELY_FRAMES
        self._log_odds = 0.0
        """That reports change on the very frames on which the picture does."""

    @property
    def values(self) -> Array | None:
        """For the newest frame, unless it has none or the reports are not believed."""
        return self._current if self._log_odds >= 0 else None

    @property
    def change(self) -> Array | None:
        """Since the frame before, once reports have been seen to go with the picture."""
        if self._log_odds <= 0 or self._current is None or self._previous is None:
            return None
        return self._current - self._previous

    @property
    def awaited(self) -> bool:
        return self._current is None and self._unreported < _LATELY_FRAMES

    def new_frame(self, stamp: float | None, given: tuple[float, float] | None) -> None:
        self._previous, self._current = self._current, None
        self._stamp = math.nan if stamp is None else stamp
        self._unreported += 1
        for when, values in self._early:
            if abs(when - self._stamp) < _SAME_STAMP_S:
                self._current, self._unreported = values, 0
        if given is not None and (given_values := _in_stops(*given)) is not None:
            self._current, self._unreported = given_values, 0

    def add(self, stamp: float, shutter: float, gain: float) -> None:
        """It may come before or after its frame."""
        if (values := _in_stops(shutter, gain)) is None:
            return
        if abs(stamp - self._stamp) < _SAME_STAMP_S:
            self._current, self._unreported = values, 0
        else:
            self._early.append((stamp, values))

    def score(self, shift: float, innovation: float, noise: float) -> None:
        """Reports compete with the estimator's own account of the newest shift, and with none."""
        if self._current is None or self._previous is None:
            return
        told = float(np.nansum(self._current - self._previous))
        if abs(told) < noise and np.isnan(self._current).any():
            return  # What moved may be the value that is not reported.
        expected = shift - innovation
        by_report, by_rival = (
            0.01 + student(shift - move, noise ** 2 + (0.3 * move) ** 2)
            for move in (told, 0.0 if abs(told) > noise else expected))
        self._log_odds = min(max(self._log_odds + math.log(by_report / by_rival), -_MOST_LOG_ODDS),
                             _MOST_LOG_ODDS)


def _in_stops(shutter: float, gain: float) -> Array | None:
    """Drivers send zero for what they do not know."""
    values = [math.log2(value) if 1e-9 < value < 1e9 else math.nan for value in (shutter, gain)]
    return None if all(map(math.isnan, values)) else np.array(values)
