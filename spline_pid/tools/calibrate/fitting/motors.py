"""Models of a real iris, which lags behind its command and loses travel when it reverses."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_AT_REST = 1e-4
"""Travel in one frame below which a motor counts as arrived."""


class Slack(IntEnum):
    """Where the travel is lost. The kinds move alike, but must be stopped differently."""

    AFTER_MOTOR = 0
    """Play in the linkage to the blades."""
    FRICTION = 1
    """The motor stalls short of its command."""
    BEFORE_MOTOR = 2
    """Hysteresis in the drive."""


class Iris(NamedTuple):
    lag: float = 0.0
    """Seconds."""
    backlash: float = 0.0
    slack: Slack = Slack.AFTER_MOTOR
    slew: float = math.inf
    """Top speed, in openings per second."""


def candidates(lags: Sequence[float], backlashes: Sequence[float],
               slews: Sequence[float]) -> list[Iris]:
    """Quickest and tightest first, which is how ties are broken."""
    # Without both lag and backlash, the kinds of slack behave alike.
    return [Iris(lag, backlash, kind, slew)
            for slew in slews for lag in lags for backlash in backlashes
            for kind in (Slack if lag and backlash else [Slack.AFTER_MOTOR])]


class IrisBank:
    """Candidate irises, all given the same commands."""

    def __init__(self, candidates: Sequence[Iris]) -> None:
        lags, backlashes, kinds, self._slews = np.array(candidates, dtype=float).T
        self._lags = np.maximum(lags, 1e-9)
        self._after, self._friction, self._before = (
            backlashes / 2 * (kinds == kind) for kind in Slack)
        self._aim = self._motor = self.opening = np.ones(lags.shape)

    def advance(self, command: Array | float, dt: float) -> None:
        """A column of commands gives a row of openings for each."""
        self._aim = _follow(self._aim, command, self._before)
        goal = _follow(self._motor, self._aim, self._friction)
        travel = (goal - self._motor) * -np.expm1(-dt / self._lags)
        travel = np.minimum(np.maximum(travel, -self._slews * dt), self._slews * dt)
        moving = bool(np.abs(travel).max() > _AT_REST)
        self._motor = self._motor + travel if moving else goal
        self.opening = _follow(self.opening, self._motor, self._after)

    def rest(self, command: Array | float, turned_at: Array | float, side: Array | float) -> None:
        """At `command`, after the motor took the blades to `turned_at`, upwards if `side` is 1."""
        opening = turned_at - side * (self._after + self._friction + self._before)
        self._aim = _follow(opening, command, self._before)
        self._motor = _follow(opening, self._aim, self._friction)
        self.opening = _follow(opening, self._motor, self._after)


def _follow(follower: Array | float, leader: Array | float, slack: Array | float) -> Array:
    """Where something ends up that is dragged along once it is `slack` behind."""
    dragged: Array = np.minimum(np.maximum(follower, leader - slack), leader + slack)
    return dragged
