"""What has been learnt of the camera, under the keys that diagnostics give it."""

import math

from spline_pid.control.estimate.actuators import SHUTTER
from spline_pid.control.estimate.estimator import Estimator
from spline_pid.control.estimate.flaws import UNIFORM
from spline_pid.control.estimate.smear import MOTOR_FPS, Smear

_SURE_EVIDENCE = {'shutter_limit': (7.0, 13.0), 'gain_limit': (5.0, 5.0)}
"""The log likelihood of a silent limit over none, from which a user is told of it: of one that
clamps, and of one that fails. A single lost command can mimic a shutter's that fails."""
_MARGIN_STOPS = 0.1
"""A value just past a limit can fail unseen, and users are told one that works."""


def figures(estimator: Estimator, moves_iris: bool) -> dict[str, float]:
    timing, tone = estimator.timing, estimator.response.tone
    actuators = estimator.response.actuators
    sensor, delay, steps = timing.sensor, timing.delay.frames, actuators.steps[SHUTTER]
    found = {
        'trust': estimator.trust, 'delay_frames': delay, 'delay_spread': timing.delay.spread,
        'gain_delay_frames': delay + sensor.gain_lag[sensor.best],
        'smear_frames': sensor.window[sensor.best] or 3 * _time_constant(sensor),
        'gamma': tone.gamma(0.3, 0.6), 'gamma_shadows': tone.gamma(0.05, 0.1),
        'gamma_highlights': tone.gamma(0.6, 0.8), 'white': tone.white,
        'gain_exponent': actuators.gain.stops(2.0) / 2,
        'shutter_scatter': steps.best.rung * UNIFORM + steps.scatter(timing.shown[SHUTTER])}
    for (name, sure), bank in zip(_SURE_EVIDENCE.items(), actuators.limits, strict=True):
        if bank.evidence[bank.index] - bank.evidence[0] > sure[int(bank.best.fails)]:
            found[name] = 2 ** (bank.best.limit - _MARGIN_STOPS * bank.best.fails)
    if moves_iris:
        found |= {'iris_delay_frames': delay + timing.iris_lag,
                  'iris_backlash': 2 * actuators.slack,
                  'iris_lag': _time_constant(timing.motor) / MOTOR_FPS}
    return {name: float(value) for name, value in found.items()}


def _time_constant(bank: Smear) -> float:
    """Frames."""
    keep = bank.keep[bank.best]
    return -1 / math.log(keep) if keep else 0.0
