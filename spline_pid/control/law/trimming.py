"""Gets round a step of one actuator with the other: move, let the picture settle, and measure."""

import math
from typing import NamedTuple

from spline_pid.control.command import Command, Reach

PROGRESS = 0.7
"""A try that leaves more than this share of the least miss so far has stalled."""
STALLS = 2
"""Tries. One stall may be chance."""

_GROWTH = 3.0
"""From one trim to the next, at most. A picture that hardly moved tells no slope."""


class Try(NamedTuple):
    miss: float
    """Stops of brightness above the setpoint."""
    command: Command


class Trim(NamedTuple):
    command: Command
    coarse: str | None = None
    """The actuator that has a step here, and should stay as it is."""


def distance(attempt: Try) -> float:
    return abs(attempt.miss)


class Trimming:
    """From the nearest try on each side, shutter and gain trim in turn, by the secant method.

    The actuator that differs most between the two tries has the step, and so comes last.
    """

    def __init__(self, nearest: list[Try], contrast: float, iris: float) -> None:
        """`contrast` sizes each first trim. A try at the present `iris` is the quicker to reach."""
        _, self._coarse = max((abs(dark - bright) / (dark + bright or 1), name)
                              for dark, bright, name in zip(
            nearest[0].command, nearest[-1].command, Command._fields, strict=True))
        self._ways = sorted(
            ((name, [start]) for start in nearest for name in ('shutter', 'gain')),
            key=lambda way: (way[0] == self._coarse, way[1][0].command.iris != iris,
                             distance(way[1][0])))
        """Each actuator that is left to trim, with its tries."""
        self._contrast = contrast

    def next(self, last: Try | None, reach: Reach) -> Trim | None:
        """`last` is what the trim before gave. Returns None once no way is left."""
        if last is not None:
            self._ways[0][1].append(last)
        while self._ways:
            name, tries = self._ways[0]
            base, step = tries[-1].command, min(max(self._step(name, tries), -1.0), 1.0)
            command = reach.legal(base._replace(**{name: getattr(base, name) * 2 ** step}))
            stalls = sum(distance(new) > PROGRESS * min(map(distance, tries[:n]))
                         for n, new in enumerate(tries[1:], 1))
            # A limit or a grid may be in the way.
            if stalls <= STALLS and abs(_moved(name, base, command) - step) < abs(step) / 2:
                return Trim(command, None if name == self._coarse else self._coarse)
            del self._ways[0]
        return None

    def _step(self, name: str, tries: list[Try]) -> float:
        """Stops."""
        last = tries[-1]
        if len(tries) < 2 or not (moved := _moved(name, tries[-2].command, last.command)):
            return -last.miss * self._contrast
        return -last.miss / max((last.miss - tries[-2].miss) / moved,
                                abs(last.miss / moved) / _GROWTH)


def _moved(name: str, before: Command, after: Command) -> float:
    return math.log2(getattr(after, name) / getattr(before, name))
