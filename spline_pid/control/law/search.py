"""Brings a still scene to rest on a camera whose steps leave no exposure near enough."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Exposure
from spline_pid.control.command import Command

_PROGRESS = 0.7
"""A try that leaves more than this share of the least miss so far has stalled."""
_STALLS_TO_TRIM, _STALLS_TO_GIVE_UP = 2, 6
"""Tries. One stall may be chance; trimming gets the rest."""
_ANOTHER_PICTURE = 0.08
"""Stops of brightness by which a command's picture must differ for the light to have changed."""
_JUMP = 0.6
"""The same while a command lands: a little more than a doubling step of the exposure gives."""


class Try(NamedTuple):
    miss: float
    """Stops of brightness above the setpoint."""
    command: Command


class Search:
    """Keeps the settled pictures of one light. It trusts no model of the camera.

    When tries on both sides of the setpoint stop getting nearer, a step lies between them. Another
    actuator is then asked to trim, and failing that the nearest try stands until the light changes.
    """

    def __init__(self) -> None:
        self.tries: list[Try] = []
        self._stalls, self._flew, self._miss = 0, False, 0.0
        self._crossed = False
        self.settled_for: Try | None = None
        self.stalled = self.waits = False
        """A try has brought nothing; the loop has gone back to one, and must see it first."""
        self.stuck = False
        """Two tries from one side have brought nothing, so the model's moves are far too short."""

    def update(self, miss: float, command: Command, exposure: Exposure) -> tuple[Try, ...]:
        """Returns the try to go back to, or the darker and the brighter one to trim between."""
        landed, self._flew = self._flew and not exposure.in_flight, exposure.in_flight
        self.waits &= not landed
        self._crossed |= miss * self._miss < 0
        jumped, self._miss = abs(miss) > abs(self._miss) + _JUMP, miss
        changed = self.settled_for and abs(miss - self.settled_for.miss) > _ANOTHER_PICTURE
        if jumped or ((changed or not exposure.still) and not self.waits):
            self.start_over()
        if not landed or self.settled_for:
            return ()
        least = min(map(_distance, self.tries), default=math.inf)
        self.tries = [*self.tries[-4 * _STALLS_TO_GIVE_UP:], Try(miss, command)]
        sides = ([other for other in self.tries if (other.miss > 0) == is_bright]
                 for is_bright in (False, True))
        nearest = tuple(min(side, key=_distance) for side in sides if side)
        if abs(miss) < _PROGRESS * least:
            return ()
        self.stalled = True
        self.stuck = len(nearest) < 2 and len(self.tries) > 2 and (
            abs(miss) > _PROGRESS * abs(self.tries[-3].miss))
        crossed, self._crossed = self._crossed, False
        if len(nearest) < 2 and not crossed:
            return ()
        self._stalls += 1
        if self._stalls == _STALLS_TO_GIVE_UP:
            self.settled_for = min(nearest, key=_distance)
            self.waits = self.settled_for.command != command
            return self.settled_for,
        return nearest if self._stalls == _STALLS_TO_TRIM and len(nearest) == 2 else ()

    def start_over(self) -> None:
        self.tries, self._stalls, self.settled_for = [], 0, None
        self.stalled = self.waits = self.stuck = False


def _distance(attempt: Try) -> float:
    return abs(attempt.miss)
