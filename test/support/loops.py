"""Closed loops in one process."""

import math
from functools import cache

import numpy as np

from spline_pid import AutoExposure
from spline_pid.simulation.trial import Trial
from support.cameras import QuickCamera

SETPOINT = 0.45
IRIS_ONLY = {'mode': 'iris', 'shutter.min': 0.002, 'shutter.max': 0.002, 'gain.max': 1}


def trial(controller=None, camera=None, kind=QuickCamera):
    return Trial(AutoExposure(controller), kind({'width': 64, 'height': 48, **(camera or {})}))


def stops(answer):
    return math.log2(answer.shutter * answer.gain * answer.iris ** 2)


def exposures(loop, lights):
    """What each frame was really taken with, in stops."""
    return np.array([(loop.run(1, light), stops(loop.camera.applied))[1] for light in lights])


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


def grey_trial(controller=None, camera=None):
    """Quicker than `trial`."""
    return trial(controller, {'encoding': 'mono8', **(camera or {})})


def taught(controller=None, camera=None, light=0, frames=25):
    """At rest, after two changes of light."""
    loop = grey_trial(controller, camera)
    for offset in (1.5, -1.5, 0):
        loop.run(frames, light + offset)
    return loop


@cache
def _light_at_2_ms(camera):
    loop = trial({'deadband': 0}, {'sensor.noise': 0, **dict(camera)})
    loop.run(40)
    return stops(loop.answers[-1]) - math.log2(0.002)


def light_needing(seconds, camera=None):
    """The light at which this exposure time meets the setpoint."""
    return _light_at_2_ms(tuple((camera or {}).items())) + math.log2(0.002 / seconds)
