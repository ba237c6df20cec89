"""Steps of light on any camera, for the default and for the plain PID beside it."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scene import Radiance
from spline_pid.simulation.trial import SETTLED_BAND, Trial, overshoot, settling
from spline_pid.tools.bench.habits import Maker
from spline_pid.tools.bench.rig import Rig

PLAIN = {'predictor.enabled': False}
SMALL = {'width': 48, 'height': 32, 'encoding': 'mono8'}

_EXCUSED_STEPS = 2
_LIGHTS = (-4.5, 2.5)
"""Stops. Shutter and gain cover these with room to spare."""
_REST_FRAMES = 15
_MOST_FRAMES = 150
_ONSET_FRAMES = 3
"""A change of light takes the picture out of the settled band within so many."""


class Unknown(NamedTuple):
    """A camera that the controller is told nothing of."""

    settings: Settings
    habits: Sequence[tuple[Maker, float]] = ()
    """Each with its strength."""


class HabitRig(Rig):
    def __init__(self, camera: Unknown) -> None:
        super().__init__(camera.settings)
        self._habits = [make(strength) for make, strength in camera.habits]
        self._lift = 1.0

    def _apply(self, landed: dict[str, float]) -> Command:
        self.applied = self.applied._replace(shutter=self.applied.shutter / self._lift)
        command = super()._apply(landed)
        stops = set_to = math.log2(command.shutter * command.gain)
        for habit in self._habits:
            stops = habit.exposure(stops)
        self._lift = 2 ** (stops - set_to)
        return command._replace(shutter=command.shutter * self._lift)

    def _process(self, codes: Radiance) -> Radiance:
        codes = super()._process(codes)
        for habit in self._habits:
            codes = habit.picture(codes)
        return codes


class Steps(NamedTuple):
    """From the third step on."""

    frames: list[int]
    overshoots: list[float]
    restless: int
    """Steps after which the commands never came to rest."""
    warnings: set[str]

    @property
    def mean(self) -> float:
        return fmean(self.frames)

    @property
    def worst(self) -> float:
        return max(self.overshoots)


def merge(runs: Sequence[Steps]) -> Steps:
    return Steps([frames for run in runs for frames in run.frames],
                 [share for run in runs for share in run.overshoots],
                 sum(run.restless for run in runs), set().union(*(run.warnings for run in runs)))


def allowed(plain: Steps) -> tuple[float, float]:
    """The mean frames and the worst overshoot that are promised."""
    return max(14.0, 1.2 * plain.mean), max(0.15, plain.worst + 0.05)


def run_steps(camera: Unknown, parameters: Settings, count: int, seed: int) -> Steps:
    """Steps of 1 to 4 stops either way. Each lasts until the commands rest."""
    exposure = AutoExposure(parameters)
    trial = Trial(exposure, HabitRig(camera._replace(settings={'seed': seed, **camera.settings})))
    random = np.random.default_rng(seed)
    lights = [random.uniform(-2, 1)]
    for _ in range(count):
        step = random.uniform(1, 4) * random.choice((-1, 1))
        lights.append(lights[-1] + (step if _LIGHTS[0] < lights[-1] + step < _LIGHTS[1] else -step))
    return follow_lights(trial, lights)


def follow_lights(trial: Trial, lights: Sequence[float]) -> Steps:
    """The first light is the one at the start."""
    assert isinstance(trial.controller, AutoExposure)
    setpoint, warnings = trial.controller.parameters['setpoint'], set[str]()
    traces = [until_rest(trial, light, warnings) for light in lights]
    judged = traces[1 + _EXCUSED_STEPS:]
    return Steps([settling(trace, setpoint) for trace in judged],
                 [overshoot(_from_onset(trace, setpoint), setpoint) for trace in judged],
                 sum(len(trace) >= _MOST_FRAMES for trace in judged), warnings)


def _from_onset(trace: list[float], setpoint: float) -> list[float]:
    """A camera may show the change of light late, and its first frame then tells no side."""
    return trace[next((n for n, level in enumerate(trace[:_ONSET_FRAMES])
                       if abs(level / setpoint - 1) > SETTLED_BAND), 0):]


def until_rest(trial: Trial, light: float, warnings: set[str]) -> list[float]:
    """Brightness from a change of light on. Adds the warnings that stand at any rest."""
    exposure = trial.controller
    assert isinstance(exposure, AutoExposure)
    trace = trial.run(_REST_FRAMES, light).tolist()
    while len(trace) < _MOST_FRAMES and (trial.changes(_REST_FRAMES + 1) or (
            trial.answers[-1].state == 'searching')):
        trace += trial.run(3).tolist()
    camera = exposure.camera
    warnings |= {name for name in ('unresponsive', 'own_gain', 'shutter_limit', 'gain_limit')
                 if getattr(camera, name)}
    warnings |= {trial.answers[-1].state} - {'searching', 'converged'}
    return list(trace)
