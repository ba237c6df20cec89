"""Decides when the metered camera's values must be written again, whatever its driver replied."""

import math

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.drivers.link.limits import allowed

_AFTER_DISPUTE_S = 0.3
_WHILE_UNRESPONSIVE_S = 1.0
_AT_A_LIMIT_S = 0.5
_PLAIN_MOVE = 1.1
"""The loss of a smaller change, as a factor, costs nothing."""
_NEAR = 1.02


class RewriteSchedule:
    """Answers with the seconds that must lie between rewrites: infinite, if there is no doubt."""

    def __init__(self, exposure: AutoExposure, accepted: Command,
                 hardware: dict[str, Range]) -> None:
        self._exposure, self._accepted, self._hardware = exposure, accepted, hardware
        self._disputes = exposure.disputes
        self._unconfirmed = False
        self._limited_since = math.inf

    def after_frame(self, accepted: Command, sets_are_cheap: bool) -> float:
        before, self._accepted = self._accepted, accepted
        # When shutter and gain move together, the picture cannot show that one of them was lost.
        self._unconfirmed |= sets_are_cheap and all(
            max(new / old, old / new) > _PLAIN_MOVE
            for new, old in ((accepted.shutter, before.shutter), (accepted.gain, before.gain)))
        if not self._unconfirmed and self._exposure.disputes == self._disputes:
            return math.inf
        # Where sets hold frames up, a change that has not shown is more likely late than lost.
        return _AFTER_DISPUTE_S if sets_are_cheap else _WHILE_UNRESPONSIVE_S

    def now_and_then(self, now: float, unresponsive: bool) -> float:
        """A lost write can look like a dead camera, or like too dark a night."""
        self._limited_since = min(self._limited_since, now) if self._at_a_limit() else math.inf
        if unresponsive:
            return _WHILE_UNRESPONSIVE_S
        # Ever more rarely, since the night may well be dark.
        stayed = now - self._limited_since
        return stayed / 2 if stayed >= _AT_A_LIMIT_S else math.inf

    def rewritten(self) -> None:
        self._disputes, self._unconfirmed = self._exposure.disputes, False

    def _at_a_limit(self) -> bool:
        settings, command = self._exposure.parameters, self._accepted
        shutter, gain = (allowed(name, settings, self._hardware) for name in ('shutter', 'gain'))
        if gain.low < gain.high and command.gain * _NEAR >= gain.high:
            return True
        return shutter.low < shutter.high and (command.shutter <= shutter.low * _NEAR or (
            gain.low == gain.high and command.shutter * _NEAR >= shutter.high))
