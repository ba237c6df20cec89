"""How likely a change of picture is, given which commands landed."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.shift import Shift
from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.tracking.command_log import MISFIT_SHARE, CommandLog, Place
from spline_pid.control.camera_model.traits.trait import STANDS_OUT

_JUMP_DENSITY = 0.004
"""Of a small jump of light, on the scale of `_density`."""
_RETURN_CHANCES = (0.06, 0.003)
"""That a jump of light is undone on the next frame, or the one after: an odd frame."""
_WRONG_SIZE_CHANCE = 0.03
"""That a command moves the picture the right way, but by nothing like the right amount."""
_SAME_STEP_CHANCE = 0.3
"""That an actuator with hidden steps stays on the one that it is on."""
_BLIND_CHANCE = 0.3
"""That a large change lands without showing, between two frames that are both white or black."""


class Evidence(NamedTuple):
    shift: Shift
    """Less what the iris is thought to have done."""
    noise: float
    """Standard deviation of the shift when nothing lands."""
    unrest: float
    """What the scene has lately been doing by itself."""
    deliveries: tuple[Delivery, Delivery]


def explain(evidence: Evidence, log: CommandLog, before: Place, after: Place,
            drifts: tuple[float, float]) -> tuple[float, float]:
    """The likelihood of going from one place to the other, and the shift left to the light.

    The light holds still or goes on as in its last `drifts`, or more rarely jumps.
    """
    shift, noise = evidence.shift, evidence.noise ** 2
    parts, variance = log.expect(before, after, evidence.deliveries)
    expected, variance = sum(parts), variance + noise + (before != after) * shift.doubt ** 2
    miss = shift.stops - expected
    if shift.ranks is None:
        if not shift.stops:
            return (_BLIND_CHANCE if abs(expected) > 1 else 1.0), 0.0
        if miss * shift.stops < 0:
            miss = 0.0
    likelihood = (max(_density(miss, variance), _density(miss - drifts[0], variance))
                  + _JUMP_DENSITY / (1 + abs(miss)) ** 2)
    for jump, chance in zip(drifts, _RETURN_CHANCES, strict=True):
        if jump * miss < 0:
            likelihood += chance * _density(miss + jump, variance + (MISFIT_SHARE * jump) ** 2)
    if expected * shift.stops > 0 and abs(shift.stops) > STANDS_OUT * evidence.noise:
        likelihood += _WRONG_SIZE_CHANCE * _density(miss, max(expected ** 2, shift.stops ** 2))
    for part, delivery, label in zip(parts, evidence.deliveries, log.labels(after), strict=True):
        if part and delivery.scatter_at(label):
            rest = expected - part
            likelihood += _SAME_STEP_CHANCE * _density(shift.stops - rest,
                                                       noise + (MISFIT_SHARE * rest) ** 2)
    return likelihood, miss


def _density(miss: float, variance: float) -> float:
    """Student's t with four degrees of freedom, up to a factor."""
    spread = variance + miss * miss / 4
    return (variance / spread) ** 2 / math.sqrt(spread)
