"""Spaces the sets to a driver that they disturb."""

import math
from collections import deque

_BLOCKING_S = 0.03
"""Most drivers capture on the thread that answers, so a reply this slow may have cost a frame."""
_BLOCKING_INTERVAL_S = 0.15
_REPLIES = 4
"""Only if so many in a row are slow is it the driver, and not a busy machine."""


class Pacer:
    """Times are in seconds. `interval` is the profile's rest from a reply to the next set."""

    def __init__(self, interval: float) -> None:
        self._least = interval
        self._replies = deque([0.0], maxlen=_REPLIES)
        self._last = -math.inf

    @property
    def interval(self) -> float:
        return self._least or (min(self._replies) >= _BLOCKING_S) * _BLOCKING_INTERVAL_S

    def ready(self, now: float) -> bool:
        return now - self._last >= self.interval

    def answered(self, sent: float, now: float) -> None:
        self._last = now
        self._replies.append(now - sent)
