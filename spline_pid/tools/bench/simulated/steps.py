"""Runs a controller through steps of light on each scene, and scores it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Controller, Trial, overshoot, settling
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.bench.simulated.rivals import aim

STEPS = (-8, -4, -2, 2, 4, 8)
"""Stops."""
FRAME = {'width': 128, 'height': 64}
WINDOW_FRAMES = 80
"""A run that has not settled by then scores this."""

_WARM_UP_FRAMES = 60
_JITTER_FRAMES = 20

Law = Callable[[Rig], Controller]


class Plant(NamedTuple):
    gamma: float
    setpoint: float
    delay: int = 3

    def ours(self, **changes: Any) -> Law:
        """Told the gamma, and nothing else. Dots in names are written as double underscores."""
        parameters = {name.replace('__', '.'): value for name, value in changes.items()}
        return ours({'setpoint': self.setpoint, 'predictor.gamma': self.gamma, **parameters})


class Score(NamedTuple):
    step: int
    settling: int
    overshoot: float
    blind: int
    """Frames under half the setpoint, or over halfway from it to white."""
    jitter: float
    """Standard deviation of the commanded exposure at the end, in stops; 0 if it settled late."""


def ours(parameters: Settings) -> Law:
    return partial(_controller, dict(parameters))


def step_runs(law: Law, plant: Plant, scenes: Sequence[str], cut: bool = False
              ) -> list[Callable[[], Score]]:
    """A new controller for every step. With `cut`, the scene changes along with the light."""
    return [partial(_score, law, plant, scene, seed, step,
                    scenes[(seed + 3) % len(scenes)] if cut else scene)
            for seed, scene in enumerate(scenes) for step in STEPS]


def p95(values: Sequence[float]) -> float:
    return float(np.percentile(values, 95))


def _controller(parameters: Settings, _: Rig) -> AutoExposure:
    return AutoExposure(parameters)


def _score(law: Law, plant: Plant, scene: str, seed: int, step: int, next_scene: str) -> Score:
    camera = Rig({**FRAME, 'scene': scene, 'seed': seed, 'sensor.gamma': plant.gamma,
                  'sensor.delay_frames': plant.delay})
    trial = Trial(law(camera), camera)
    # Both ends of every step lie within the actuators' reach.
    light = -step / 2 - 1
    trial.run(_WARM_UP_FRAMES, light)
    camera.configure({'scene': next_scene})
    trace = trial.run(WINDOW_FRAMES, light + step)
    target = aim(trial.controller, camera, plant.setpoint).brightness
    blind = (trace < target / 2) | (trace > (1 + target) / 2)
    stops = np.log2([a.shutter * a.gain for a in trial.answers[-_JITTER_FRAMES:]])
    frames = settling(trace, target)
    at_rest = frames < WINDOW_FRAMES - 2 * _JITTER_FRAMES
    return Score(step, frames, overshoot(trace, target), int(blind.sum()),
                 float(stops.std()) if at_rest else 0.0)
