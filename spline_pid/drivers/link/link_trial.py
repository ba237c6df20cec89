"""Finds out whether the shutter that we set is that of the camera whose picture we see."""

from spline_pid.control.command import Command, Range
from spline_pid.control.status import (
    CONVERGED,
    SEARCHING,
    TOO_BRIGHT,
    TOO_DARK,
    Result,
)
from spline_pid.drivers.link.step_test import READABLE, StepTest, step_test

_TRUST_FRAMES, _LIMIT_FRAMES, _ASTRAY_FRAMES = 15, 15, 90
_BAND = 0.05
_STEP_FACTOR = 4.0
_SILENCES = 4


class LinkTrial:
    """A picture under another auto exposure can seem to follow us, so doubt is settled by stepping
    the shutter to and fro. That shows, and is done only when the loop is failing anyway.
    """

    def __init__(self) -> None:
        self.answers: bool | None = None
        """The verdict, once there is one."""
        self.trusted = False
        """The loop has held the setpoint, or rests where the picture can tell nothing."""
        self.in_doubt = False
        self._converged = self._limited = self._astray = 0
        self._has_rested = False
        self._test: StepTest | None = None

    def after_frame(self, result: Result, setpoint: float, unresponsive: bool,
                    accepted: Command, shutter: Range) -> Command | None:
        """The command to send in place of the loop's, if any."""
        if self._test is not None:
            try:
                return self._test.send((result.brightness, accepted))
            except StopIteration as end:
                self.answers = end.value
                self.trusted |= bool(end.value)
                self.interrupt()
                return None
        if self.answers is not None:
            return None
        at_limit = result.state in (TOO_DARK, TOO_BRIGHT)
        readable = READABLE[0] < result.brightness < READABLE[1]
        self._converged = self._converged + 1 if result.state == CONVERGED else 0
        self._has_rested |= self._converged >= _TRUST_FRAMES
        self._limited = self._limited + 1 if at_limit else 0
        stuck = self._limited >= _LIMIT_FRAMES
        self.trusted |= self._has_rested or (stuck and not readable)
        # In a moving scene, the loop takes a picture that does not follow for a change of light.
        missed = result.state == SEARCHING and abs(result.brightness / setpoint - 1) > _BAND
        self._astray = self._astray + 1 if missed else 0
        failing = unresponsive or self._astray >= _ASTRAY_FRAMES
        self.in_doubt = readable and (failing or (at_limit and not self._has_rested))
        if not self.in_doubt or not (failing or stuck):
            return None
        shorter = accepted.shutter / _STEP_FACTOR
        other = shutter.clamp(shorter if shorter >= shutter.low
                              else accepted.shutter * _STEP_FACTOR)
        if max(other / accepted.shutter, accepted.shutter / other) < 2:
            self.in_doubt = False
            return None
        self._test = step_test(accepted, accepted._replace(shutter=other), result.brightness,
                               _SILENCES)
        return next(self._test)

    def interrupt(self) -> None:
        self._test, self.in_doubt, self._limited, self._astray = None, False, 0, 0
