"""The plain PID on one DC iris: the experiment that `compare` shows and `bench` tunes."""

import numpy as np
from numpy.typing import NDArray

from spline_pid.auto_exposure import AutoExposure
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.rig import Rig

SETPOINT = 0.25
TOLD = {'mode': 'iris', 'iris.drive': 'rate', 'setpoint': SETPOINT}
FIXED = {'shutter.min': 0.01, 'shutter.max': 0.01, 'gain.max': 1}
LENS = {'lens.kind': 'dc', 'lens.hold': 0.55, 'lens.dead_zone': 0.04, 'lens.speed': 6.0}

_LIGHTS = (1.0, 5.5, 2.5, 6.0, 2.0)
"""Stops above the light that needs the iris wide open."""
_FRAMES = 150


def plain_steps(mode: str, kp: float, ki: float, scene: str = '') -> list[NDArray[np.float64]]:
    """The brightness after each step. The first is from dark to bright."""
    rig = Rig({'width': 48, 'height': 32, 'encoding': 'mono8', 'scene': scene, **LENS})
    trial = Trial(AutoExposure({**TOLD, **FIXED, 'predictor.enabled': False, 'error_mode': mode,
                                'kp': kp, 'ki': ki}), rig)
    wide_open = rig.light_for(FIXED['shutter.max'], rig.ideal(SETPOINT))
    return [trial.run(_FRAMES, wide_open + light) for light in _LIGHTS][1:]
