"""When two commands count as the same."""

import math

from spline_pid.control.command import Command
from spline_pid.errors import SplinePidError

DEFAULT_TOLERANCE = 1e-3
LOOSE_ENDS = 2
"""Frames or answers that stopping the recorder may cut off."""
RECORD_AGAIN = "Record again, with the images and the controller's ~/command and ~/journal"
MATCHED = 'every command matches the recording'


class MismatchError(AssertionError):
    """The controller no longer gives the recorded commands."""


def check_tolerance(tolerance: float) -> None:
    if not 0 <= tolerance < math.inf:
        raise SplinePidError(f'the tolerance must be 0 or more, got {tolerance}')


def difference(frame: int, stamp: float, fresh: Command, recorded: dict[str, float],
               tolerance: float) -> str:
    """In words; empty if there is none."""
    for actuator, was in recorded.items():
        if not abs((now := getattr(fresh, actuator)) - was) <= tolerance * abs(was):
            return (f'frame {frame} (stamp {stamp:.3f}): {actuator} is {now:.6g}, but {was:.6g} '
                    f'was recorded; the tolerance is {tolerance:g} of that')
    return ''
