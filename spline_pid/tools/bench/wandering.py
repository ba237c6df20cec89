"""A robot's minute: turns, stops, passers-by and fades, each of 2 to 90 frames."""

from functools import partial
from typing import NamedTuple

import numpy as np

from spline_pid.simulation.scene import Radiance
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.rig import Rig, stops
from spline_pid.tools.bench.runs import FPS, SETPOINT
from spline_pid.tools.bench.targets import rms

_LIGHTS = (-3.5, 2.0)
_FRAMES = 60 * FPS


class Walk(NamedTuple):
    """In stops."""

    stray: float
    """The farthest that the exposure went beyond anything that the last second needed."""
    miss: float
    """RMS."""


def wander(trial: Trial, seed: int) -> Walk:
    camera, random, light = trial.camera, np.random.default_rng(seed), -1.0
    assert isinstance(camera, Rig)
    trial.run(2 * FPS, light)
    needs: list[float] = []
    exposures = []
    while len(needs) < _FRAMES:
        event, frames = random.integers(4), round(2 * 45 ** random.uniform())
        camera.configure({'pan': random.uniform(-2, 2) if event == 0 else 0.0})
        end = random.uniform(*_LIGHTS) if event == 1 else light
        shade = random.choice([0.1, 0.3, 3.0])
        for frame, level in enumerate(np.linspace(light, end, frames + 1)[1:]):
            camera.passer_by = partial(_passing, (frame + 1) / (frames + 1), shade) if (
                event == 2) else None
            trial.run(1, level)
            needs.append(camera.ideal(SETPOINT).stops - level)
            exposures.append(stops(camera.applied))
        light = end
    needed = np.lib.stride_tricks.sliding_window_view(needs, FPS)
    taken = np.array(exposures[FPS - 1:])
    return Walk(float(np.maximum(taken - needed.max(axis=1), needed.min(axis=1) - taken).max()),
                rms(np.subtract(exposures, needs).tolist()))


def _passing(share: float, shade: float, view: Radiance) -> Radiance:
    """A figure of a third of the frame's width, this share of the way across."""
    width = view.shape[1]
    right, hidden = round(share * width * 4 / 3), view.copy()
    hidden[:, max(0, right - width // 3):right] = shade
    return hidden
