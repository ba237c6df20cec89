"""Kinds of light, each of which scores one run of a new controller on its pictures."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scene import Radiance, full_brightness
from spline_pid.simulation.trial import SETTLED_BAND, Trace, Trial, settling
from spline_pid.tools.bench.simulated.cameras import Sample
from spline_pid.tools.bench.simulated.rivals import RaspberryPiAgc, aim, rivals

Scores = dict[str, list[float]]
Law = Settings | str
"""Our parameters, or the name of a rival."""

_OFF = 0.15
"""Share of the setpoint."""
_REST_FRAMES, _REST_RANGE = 20, 0.03
_MIDDLE_STOPS = -8.75
"""The middle of the default range of shutter times gain."""


class Run(Trial):
    """Light is given as the exposure that the first view needs, in log2 of seconds."""

    def __init__(self, sample: Sample, law: Law) -> None:
        self.rig, told, self.needs, self.random = sample
        self._setpoint = told['setpoint']
        super().__init__(rivals(self._setpoint)[law](self.rig) if isinstance(law, str)
                         else AutoExposure({**told, **law}), self.rig)
        self._ideal = aim(self.controller, self.rig, self._setpoint)
        self.window = 70 + 6 * self.rig.settings['sensor.delay_frames']
        """Frames. What has not settled by then scores this."""

    def film(self, needs: Trace) -> NDArray[np.float64]:
        """Each frame's brightness over the law's own target."""
        return np.array([self.run(1, self._ideal.stops - need)[0] / self._target()
                         for need in needs])

    def film_held(self, needs: Trace) -> NDArray[np.float64]:
        """What `film` would give if the command stayed as it is. The run is not advanced."""
        camera, levels = copy.deepcopy(self.rig), []
        for need in needs:
            camera.configure({'light': self._ideal.stops - need})
            levels.append(full_brightness(camera.capture()))
        return np.divide(levels, self._target(), dtype=np.float64)

    def _target(self) -> float:
        if isinstance(self.controller, RaspberryPiAgc):
            return aim(self.controller, self.rig, self._setpoint).brightness
        return float(self._setpoint)


def steps(run: Run, count: int = 9) -> Scores:
    """A cold start, then steps of a stop or more. The first step is not scored."""
    scores: Scores = {'start': [], 'frames': [], 'overshoot': [], 'restless': []}
    need = 0.0  # Outside every range.
    for step in range(1 + count):
        before = need
        while abs(need - before) < 1:
            need = run.random.uniform(*run.needs)
        trace = run.film([need] * run.window)
        if step == 0:
            scores['start'].append(settling(trace, 1))
        elif step > 1:
            scores['frames'].append(settling(trace, 1))
            scores['overshoot'].append(max(0, (np.sign(need - before) * (trace[1:] - 1)).max()))
            scores['restless'].append(bool(np.ptp(trace[-_REST_FRAMES:]) > _REST_RANGE
                                           or abs(trace[-1] - 1) > SETTLED_BAND))
    return scores


def drive(run: Run, frames: int = 600) -> Scores:
    """Turns, fades, passers-by and pauses, each of 2 to 90 frames."""
    random, need, trace = run.random, _MIDDLE_STOPS, list[float]()
    run.film([need] * run.window)
    while len(trace) < frames:
        event, length = random.integers(4), round(2 * 45 ** random.uniform())
        run.rig.configure({'pan': random.uniform(-1, 1) if event == 0 else 0.0})
        start, need = need, _MIDDLE_STOPS + random.uniform(-3, 3) if event == 1 else need
        shade = random.choice([0.1, 0.3, 3.0])
        for share in np.arange(1, length + 1) / length:
            run.rig.passer_by = partial(_passing, share, shade) if event == 2 else None
            trace.extend(run.film([start + share * (need - start)]))
    return {'drive': [_rms_error(trace)]}


def dusk(run: Run) -> Scores:
    """A fade of 11 stops in 10 to 20 s, which ends on gain."""
    run.film([-14.5] * 2 * run.window)
    trace = run.film(np.linspace(-14.5, -3.5, run.random.integers(300, 600)).tolist())
    return {'dusk': [float(np.mean(np.abs(trace - 1) > _OFF))]}


def flicker(run: Run) -> Scores:
    """Light that cannot be followed: a beacon, a strobe, shade or a beat. Scored from 5 s on."""
    random, frame, stops = run.random, np.arange(360), run.random.uniform(1, 3)
    needs = _MIDDLE_STOPS - [
        stops * (frame % random.integers(7, 30) == 0), stops * (frame % random.integers(2, 5) == 0),
        np.repeat(random.normal(0, 0.2 * stops, frame.size), random.integers(1, 4))[:frame.size],
        0.3 * stops * np.sin(2 * np.pi * frame / random.uniform(3, 12))][random.integers(4)]
    run.film([_MIDDLE_STOPS] * run.window)
    held, followed = run.film_held(needs), run.film(needs)
    return {'flicker': [_rms_error(followed[150:]) / _rms_error(held[150:])]}


def lamp(run: Run) -> Scores:
    """A cold start and 10 s under a PWM lamp, then steady light that is two stops brighter."""
    random = run.random
    need, hz = random.uniform(-8, -6), random.choice([100, 120, 151, 240]) + random.normal(0, 0.2)
    run.rig.configure({'lamp.hz': hz, 'lamp.duty': random.uniform(0.2, 0.6)})
    run.film([need] * 300)
    run.rig.configure({'lamp.hz': 0.0})
    return {'lamp': [settling(run.film([need - 2] * 150), 1)]}


LIGHTS: tuple[Callable[[Run], Scores], ...] = (steps, drive, dusk, flicker, lamp)


def _rms_error(trace: Trace) -> float:
    return float(np.sqrt(np.mean((np.asarray(trace) - 1) ** 2)))


def _passing(share: float, shade: float, view: Radiance) -> Radiance:
    """A figure of a third of the frame's width, this share of the way across."""
    width = view.shape[1]
    right, hidden = round(share * width * 4 / 3), view.copy()
    hidden[:, max(0, right - width // 3):right] = shade * np.median(view)
    return hidden
