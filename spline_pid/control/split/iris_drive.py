"""Drives an iris through its lag and backlash."""

import math

from spline_pid.control.camera_model.iris_bank import IrisState, Slack, follow

_CLOSE_ENOUGH = 0.005
"""Share of the opening, about 0.015 stop, that is not worth a push."""
_MOST_PUSH = 1.8
"""The iris is aimed at most this factor past its target, which bounds the harm of a wrong model."""


def drive(state: IrisState, wanted: float, dt: float) -> float:
    """The command that brings the iris to `wanted` soonest, or keeps it there."""
    (lag, backlash, slack, _), command, aim, motor, opening = state
    if not lag and not backlash:
        return wanted
    after, friction, before = (backlash / 2 * (kind == slack) for kind in Slack)
    tolerance = _CLOSE_ENOUGH * wanted
    if abs(wanted - opening) > tolerance:
        side = math.copysign(1.0, wanted - opening)
        push = (wanted + side * after - motor) * (1 / -math.expm1(-dt / max(lag, 1e-9)) - 1)
        reach = min(max(wanted + push, wanted / _MOST_PUSH), wanted * _MOST_PUSH)
        new_aim = reach + side * (after + friction)
    else:
        coasts_to = follow(opening, follow(motor, aim, friction), after)
        if abs(wanted - coasts_to) <= tolerance:
            return command
        # Stop in the middle of the slack, where a wrong estimate of it matters least.
        new_aim = opening
    return min(1.0, max(0.0, new_aim + math.copysign(before, new_aim - aim)))
