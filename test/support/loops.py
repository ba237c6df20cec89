"""Closed loops in one process."""

import math

import numpy as np

from spline_pid import AutoExposure
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import Trial

SETPOINT = 0.45
IRIS_ONLY = {'mode': 'iris', 'shutter.min': 0.002, 'shutter.max': 0.002, 'gain.max': 1}


def trial(controller=None, camera=None, kind=Camera):
    return Trial(AutoExposure(controller), kind({'width': 64, 'height': 48, **(camera or {})}))


def stops(answer):
    return math.log2(answer.shutter * answer.gain * answer.iris ** 2)


def worst_miss(trace, setpoint=SETPOINT):
    return float(np.abs(np.asarray(trace) / setpoint - 1).max())


def learnt(loop):
    controller = getattr(loop.controller, 'inner', loop.controller)
    return controller.camera.learnt


class Between:
    """Sits between camera and controller; `step(update, image, stamp, frame)` may meddle."""

    def __init__(self, loop, step):
        self.inner, self._step, self._frame = loop.controller, step, -1
        self._last = loop.camera.command
        loop.controller = self

    def update(self, image, stamp):
        self._frame += 1
        self._last = self._step(self.inner.update, image, stamp, self._frame) or self._last
        return self._last
