"""Closed loops in one process."""

import math

import numpy as np

from spline_pid import AutoExposure
from spline_pid.simulation.trial import Trial, overshoot, settling
from spline_pid.tools.bench.rig import Rig
from support.cameras import QuickCamera

SETPOINT = 0.45
PLAIN = {'predictor.enabled': False}


def trial(controller=None, camera=None, kind=QuickCamera):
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


def grey_trial(controller=None, camera=None):
    """Quicker than `trial`."""
    return trial(controller, {'encoding': 'mono8', **(camera or {})})


def light_needing(seconds, camera=None):
    """The light at which this exposure time meets the setpoint."""
    rig = Rig({'width': 64, 'height': 48, **(camera or {})})
    return rig.light_for(seconds, rig.ideal(SETPOINT))


class Loop(Trial):
    """Light is given as what the scene needs: seconds of shutter times gain, with the iris open.

    Traces are brightness over the setpoint.
    """

    def __init__(self, controller=None, camera=None):
        self.exposure = AutoExposure(controller)
        super().__init__(self.exposure, Rig(
            {'width': 32, 'height': 24, 'encoding': 'mono8', **(camera or {})}))
        self._ideal = self.camera.ideal(self.setpoint)

    @property
    def setpoint(self):
        return self.exposure.parameters['setpoint']

    @property
    def last(self):
        return self.answers[-1]

    def at(self, seconds, frames):
        return self.run(frames, self.camera.light_for(seconds, self._ideal)) / self.setpoint

    def through(self, needs):
        return np.concatenate([self.at(seconds, 1) for seconds in needs])

    def taught(self, seconds=0.004, frames=30):
        """At rest, after two changes of light."""
        for factor in (1 / 3, 3, 1):
            self.at(seconds * factor, frames)
        return self

    def steps(self, needs, frames=30):
        """The mean frames to settle, and the worst overshoot."""
        traces = [self.at(seconds, frames) for seconds in needs]
        return (float(np.mean([settling(trace, 1) for trace in traces])),
                max(overshoot(trace, 1) for trace in traces))

    def assert_rests(self, seconds, frames, last=15, within=0.05):
        """By the end of these frames, the command stands and the picture is on the setpoint."""
        miss, changes = worst_miss(self.at(seconds, frames)[-last:], 1), self.changes(last)
        if miss > within or changes:
            raise AssertionError(
                f'needing {seconds:.3g} s: {miss:.1%} off, {changes} changes in the last {last} of '
                f'{frames} frames; {self.last}; {self.exposure.camera}')


def assert_mostly(check, cases, misses=0):
    """`check` may fail on so many of the cases. Every failure is listed."""
    cases, failures = list(cases), []
    for case in cases:
        try:
            check(case)
        except AssertionError as error:
            failures.append(f'{case}: {error}')
    if len(failures) > misses:
        raise AssertionError('\n'.join(
            [f'{len(failures)} of {len(cases)} cases fail, and {misses} may:', *failures]))
