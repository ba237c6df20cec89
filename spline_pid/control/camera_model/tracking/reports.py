"""The exposure that a camera reports for its frames, where it does."""

import math
from collections import deque

from spline_pid.control.measure.delivery import GAIN, SHUTTER, Labels

_EARLY = 8
"""Reports kept for frames that have yet to come."""
_SAME_STAMP_S = 1e-5
"""Stamps lose this much on the way through floats."""
_LATELY_FRAMES = 5
"""After so many frames without a report, none is waited for."""


class Reports:
    """Matches reports to frames by stamp. Values are in stops, and NaN where unknown."""

    def __init__(self) -> None:
        self._current: Labels | None = None
        self._previous: Labels | None = None
        self._trusted = True
        self._early: deque[tuple[float, Labels]] = deque(maxlen=_EARLY)
        self._stamp = math.nan
        self._unreported = _LATELY_FRAMES

    @property
    def values(self) -> Labels | None:
        """For the newest frame, unless it has none or the reports are stale."""
        return self._current if self._trusted else None

    @property
    def awaited(self) -> bool:
        return self._current is None and self._unreported < _LATELY_FRAMES

    def new_frame(self, stamp: float | None, given: tuple[float, float] | None) -> None:
        self._previous, self._current = self._current, None
        self._stamp = math.nan if stamp is None else stamp
        self._unreported += 1
        for when, values in self._early:
            if abs(when - self._stamp) < _SAME_STAMP_S:
                self._take(values)
        if given is not None and (values_given := _in_stops(*given)):
            self._take(values_given)

    def add(self, stamp: float, shutter: float, gain: float) -> bool:
        """Return whether this is news of the newest frame."""
        values = _in_stops(shutter, gain)
        if values is None:
            return False
        if not abs(stamp - self._stamp) < _SAME_STAMP_S:
            self._early.append((stamp, values))
            return False
        is_news = self._current is None
        self._take(values)
        return is_news

    def changed(self, actuator: int) -> bool:
        return (self._current is not None and self._previous is not None
                and abs(self._current[actuator] - self._previous[actuator]) > 1e-4)

    def check(self, plainly_landed: bool) -> None:
        """Reports must change on the very frames on which the picture follows a command."""
        if plainly_landed and self._current is not None and self._previous is not None:
            self._trusted = self.changed(SHUTTER) or self.changed(GAIN)

    def _take(self, values: Labels) -> None:
        self._current, self._unreported = values, 0


def _in_stops(shutter: float, gain: float) -> Labels | None:
    """Drivers send zero for what they do not know."""
    values = [math.log2(value) if 1e-9 < value < 1e9 else math.nan for value in (shutter, gain)]
    return None if all(map(math.isnan, values)) else (values[0], values[1])
