"""Tells when more than one publisher feeds a topic."""

import math
from collections import deque

_TURNS, _TURNS_S = 3, 10.0
_SETTLE_S = 3.0
_BREAK_S = 0.5
_LEASE_S = 25.0
"""DDS lists the publisher of a killed process for up to 20 s."""


class Crowding:
    """The graph alone would take a camera that was killed and restarted for two.

    Each publisher numbers its own messages, so with two the numbers keep falling back. Where the
    middleware passes on no numbers, the graph is believed unless the stream lately broke off.
    """

    def __init__(self) -> None:
        self._number: int | None = None
        self._turns = deque([-math.inf] * _TURNS, _TURNS)
        self._heard = math.inf
        self._believed_from = self._alone_at = -math.inf
        self._longest_gap = _BREAK_S

    def message(self, now: float, number: int | None) -> None:
        if number is not None and self._number is not None and number <= self._number:
            self._turns.append(now)
        if now - self._heard > self._longest_gap:
            self._believed_from = now + _LEASE_S
        self._number, self._heard = number, now

    def is_crowded(self, now: float, publishers: int, period: float) -> bool:
        """Call this now and then. Times are in seconds."""
        self._longest_gap = max(_BREAK_S, 3 * period)
        if publishers < 2 or abs(now - self._heard) > self._longest_gap:
            self._alone_at = now
            return False
        if self._number is not None:
            return now - self._turns[0] < _TURNS_S
        return now > max(self._alone_at + _SETTLE_S, self._believed_from)
