"""Models of a real iris, which lags behind its command and loses travel when it reverses."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_SHUT = 1e-3
_AT_REST = 1e-4
"""Travel in one frame below which a motor counts as arrived."""
_CLOSE_ENOUGH = 0.005
"""Share of the opening, about 0.015 stop, that is not worth a push."""
_MOST_PUSH = 1.8
"""The iris is aimed at most this factor past its target, which bounds the harm of a wrong model."""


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


class IrisBank:
    """Candidate irises, all given the same commands."""

    def __init__(self, candidates: Sequence[Iris], opening: float) -> None:
        self._candidates = candidates
        lags, backlashes, kinds, self._slews = np.array(candidates, dtype=float).T
        self._lags = np.maximum(lags, 1e-9)
        self._after, self._friction, self._before = (
            backlashes / 2 * (kinds == kind) for kind in Slack)
        self._aim = self._motor = self.opening = np.full(lags.shape, opening)
        self._command = opening
        self._moving = False

    def step(self, command: float, dt: float) -> bool:
        """Advance by one frame; return whether any candidate moved."""
        if command == self._command and not self._moving:
            return False
        self._command = command
        self._aim = _follow(self._aim, command, self._before)
        goal = _follow(self._motor, self._aim, self._friction)
        travel = (goal - self._motor) * -np.expm1(-dt / self._lags)
        travel = np.clip(travel, -self._slews * dt, self._slews * dt)
        self._moving = bool(np.abs(travel).max() > _AT_REST)
        self._motor = self._motor + travel if self._moving else goal
        self.opening = _follow(self.opening, self._motor, self._after)
        return True

    def stop_short(self) -> None:
        """Put each candidate where it would rest had it reached the command from below."""
        self._aim = self._command - self._before
        self._motor = self._aim - self._friction
        self.opening = self._motor - self._after

    def stops(self, exponent: float) -> Array:
        """Light let through by each candidate, relative to wide open."""
        stops: Array = exponent * np.log2(np.maximum(self.opening, _SHUT))
        return stops

    def reach(self, index: int) -> tuple[float, float]:
        """The openings that one candidate can get to; slack keeps it from both ends."""
        slack, opening = self._candidates[index].backlash / 2, float(self.opening[index])
        return min(slack, opening), max(1 - slack, opening)

    def drive(self, index: int, wanted: float, dt: float) -> float:
        """The command that brings one candidate to `wanted` soonest, or keeps it there."""
        lag, backlash, *_ = self._candidates[index]
        if not lag and not backlash:
            return wanted
        opening, motor, aim, after, friction, before = (float(values[index]) for values in (
            self.opening, self._motor, self._aim, self._after, self._friction, self._before))
        tolerance = _CLOSE_ENOUGH * wanted
        if abs(wanted - opening) > tolerance:
            side = math.copysign(1.0, wanted - opening)
            push = (wanted + side * after - motor) * (1 / -math.expm1(-dt / max(lag, 1e-9)) - 1)
            reach = min(max(wanted + push, wanted / _MOST_PUSH), wanted * _MOST_PUSH)
            new_aim = reach + side * (after + friction)
        else:
            coasts_to = _follow(opening, _follow(motor, aim, friction), after)
            if abs(wanted - coasts_to) <= tolerance:
                return self._command
            # Stop in the middle of the slack, where a wrong estimate of it matters least.
            new_aim = opening
        return min(1.0, max(0.0, new_aim + math.copysign(before, new_aim - aim)))


def _follow(follower: Array | float, leader: Array | float, slack: Array | float) -> Array:
    """Where something ends up that is dragged along once it is `slack` behind."""
    dragged: Array = np.minimum(np.maximum(follower, leader - slack), leader + slack)
    return dragged
