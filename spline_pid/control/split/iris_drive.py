"""Drives an iris through its lag and backlash."""

import math

from spline_pid.control.camera_model.shot import Actuators
from spline_pid.control.measure.motors import IrisState, Slack, follow

_CLOSE_ENOUGH = 0.005
"""Share of the opening, about 0.015 stop, that is not worth a push."""
_MOST_PUSH_STOPS = 1.7
"""The iris is aimed at most this far past its target, which bounds the harm of a wrong model."""
_PUSH_STOPS_PER_S = 12.0
"""Of lag. A quick iris needs little push, and a fit that made it slow would fling it."""


def drive(state: IrisState, wanted: float, actuators: Actuators, dt: float,
          max_step: float) -> float:
    """The command that brings the iris to `wanted` soonest, or keeps it there."""
    (lag, backlash, slack, _), command, aim, motor, opening = state
    if not lag and not backlash:
        return wanted
    after, friction, before = (backlash / 2 * (kind == slack) for kind in Slack)
    tolerance = _CLOSE_ENOUGH * wanted
    if abs(wanted - opening) > tolerance:
        side = math.copysign(1.0, wanted - opening)
        push = (wanted + side * after - motor) * (1 / -math.expm1(-dt / max(lag, 1e-9)) - 1)
        assert actuators.lens is not None
        most = min(_MOST_PUSH_STOPS, _PUSH_STOPS_PER_S * lag, max_step or math.inf)
        low, high = (2 ** actuators.lens.label(actuators.iris_stops(wanted) + stops)
                     for stops in (-most, most))
        reach = min(max(wanted + push, low), high)
        new_aim = reach + side * (after + friction)
    else:
        coasts_to = follow(opening, follow(motor, aim, friction), after)
        if abs(wanted - coasts_to) <= tolerance:
            return command
        # Stop in the middle of the slack, where a wrong estimate of it matters least.
        new_aim = opening
    return min(1.0, max(0.0, new_aim + math.copysign(before, new_aim - aim)))
