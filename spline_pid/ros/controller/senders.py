"""Keeps the frames of two publishers from being metered as one stream."""

import math
from collections.abc import Callable
from typing import NamedTuple

from spline_pid.control.status import CONVERGED, Result

_PROBATION_S, _PROBATION_FRAMES = 0.5, 3
"""For which a sender must have been alone. A second one that is as quick shows within that."""
_MEMORY_S = 10.0
"""Two changes of sender within this time are two senders. One is a restart."""
_FAR_OFF = 0.2
"""Share of the brightness. A picture that came this far to the setpoint answers our commands."""


class Sender(NamedTuple):
    """rclpy does not say who published a message, so its looks must."""

    frame_id: str
    encoding: str
    width: int


class _Turns:
    """Of a run of messages: whether one publisher could have sent them all."""

    def __init__(self) -> None:
        self._last: tuple[Sender, float] | None = None
        self._since = self._changed = self._mixed = -math.inf
        self._run = 0

    def add(self, now: float, sender: Sender, order: float) -> None:
        self._run += 1
        if self._last is None:
            self._since, self._run = now, 0
        elif sender != self._last[0] or order < self._last[1] or order == self._last[1] != 0:
            if now - self._changed < _MEMORY_S:
                self._mixed = now
            self._since, self._changed, self._run = now, now, 0
        self._last = sender, order

    def is_single(self, now: float) -> bool:
        return (self._run >= _PROBATION_FRAMES and now - self._since > _PROBATION_S
                and now - self._mixed > _MEMORY_S)


class Senders:
    """While frames are mixed, admits those of the sender that has answered our commands, or none.

    Finding out which of two answers would take moving the camera blindly.
    """

    def __init__(self) -> None:
        self._all, self._own = _Turns(), _Turns()
        self._metered: Sender | None = None
        self._darkest, self._brightest, self._answers = math.inf, 0.0, False
        """Of the sender that was last metered."""

    def admits(self, now: float, sender: Sender, order: float, publishers: Callable[[], int],
               crowded: bool) -> bool:
        """`order` rises with each message of one publisher, or is always 0. `now` is in seconds.

        `crowded` is other evidence that several publishers send.
        """
        self._all.add(now, sender, order)
        looks_single = self._all.is_single(now)
        alone = (looks_single and not crowded) or publishers() < 2
        if alone and sender != self._metered:
            self._metered, self._own = sender, _Turns()
            self._darkest, self._brightest, self._answers = math.inf, 0.0, False
        if sender != self._metered:
            return False
        self._own.add(now, sender, order)
        return alone or (self._answers and not looks_single and self._own.is_single(now))

    def note_result(self, result: Result) -> None:
        """Of the frame that was last admitted."""
        self._darkest = min(self._darkest, result.brightness)
        self._brightest = max(self._brightest, result.brightness)
        if result.state == CONVERGED and self._darkest < (1 - _FAR_OFF) * self._brightest:
            self._answers = True
