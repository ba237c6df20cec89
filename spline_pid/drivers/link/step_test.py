"""Steps the exposure to and fro, to see whether the picture follows."""

from collections.abc import Generator

from spline_pid.control.command import Command

READABLE = (0.12, 0.8)
"""Beyond these, a black level or clipping can hide a change of exposure."""
HOLD_FRAMES = 15
"""Longer than the delay of a camera on another machine."""

_ANSWER = 1.1
_ANSWERS_IN_A_ROW = 3
"""A change of light can pass for an answer, or hide one."""

StepTest = Generator[Command, tuple[float, Command | None], bool | None]
"""Yields the command to send. It is sent each frame's brightness and the accepted command, or
None for that while the camera has yet to confirm it."""


def light(command: Command) -> float:
    """In proportion to what the sensor gets."""
    return command.shutter * command.gain * command.iris ** 2


def step_test(here: Command, there: Command, level: float, silences: int) -> StepTest:
    """Returns False after so many steps that did not show, and None if sets are not accepted."""
    votes: list[bool] = []
    while sum(votes[-_ANSWERS_IN_A_ROW:]) < _ANSWERS_IN_A_ROW and votes.count(False) < silences:
        before, held = level, 0
        # A set that is slow or refused tells nothing of the picture.
        for _ in range(20 * HOLD_FRAMES):
            level, accepted = yield there
            held += accepted is not None and (
                abs(light(accepted) - light(there)) <= abs(light(accepted) - light(here)))
            if held == HOLD_FRAMES:
                break
        else:
            return None
        darker, brighter = (before, level) if light(there) > light(here) else (level, before)
        votes.append(brighter > _ANSWER * darker)
        here, there = there, here
    return votes[-1]
