"""A step of light after two earlier changes, on a camera with given traits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import overshoot, settling
from spline_pid.tools.bench.rig import stops
from spline_pid.tools.bench.runs import LESSON_FRAMES, Figure, Run, seeded
from spline_pid.tools.bench.steps import STEPS, Law

_MISREAD_STOPS = 0.1
_LONGEST_SHUTTER = 1 / 30
_DEEPEST_GAIN_STOPS = 2.5


class Case(NamedTuple):
    camera: Settings
    steps: Sequence[float] = STEPS
    lesson_frames: int = LESSON_FRAMES
    window_frames: int = 60
    """A run that has not settled by then scores this."""
    uses_gain: bool = False
    """Each step crosses the light at which gain takes over from the shutter."""
    metadata: bool = False

    def runs(self, law: Law, scenes: Sequence[str]) -> list[Callable[[], Figure]]:
        return [partial(self._run, law, scene, seed, step)
                for scene, seed in seeded(scenes) for step in self.steps]

    def _run(self, law: Law, scene: str, seed: int, step: float) -> Figure:
        run = Run(law, scene, seed, self.camera)
        run.metadata = self.metadata
        darker = -abs(step) / 2 - 1
        if self.uses_gain:
            darker = run.camera.light_for(_LONGEST_SHUTTER, run.ideal) - min(
                abs(step) / 2, _DEEPEST_GAIN_STOPS)
        light = darker - min(step, 0)
        # So that steps meet every phase of a camera that applies settings only now and then.
        frames = self.lesson_frames + (seed + self.steps.index(step)) % (
            run.camera.settings['sensor.apply_every'])
        run.teach(light, step, frames)
        return Figure(run.label(f'light {light:.2f}, step {step:+g}, lessons of {frames}'),
                      respond(run, light + step, self.window_frames))


def respond(run: Run, light: float, frames: int) -> dict[str, Any]:
    """Set the light, and score the frames that follow."""
    run.camera.configure({'light': light})
    trace, exposures, errors = [], [stops(run.camera.applied)], []
    for _ in range(frames):
        trace.append(run.run(1)[0])
        exposures.append(stops(run.camera.applied))
        if isinstance(run.controller, AutoExposure):
            errors.append(abs(stops(run.controller.taken) - exposures[-1]))
    target = run.ideal.brightness
    return {'frames': settling(trace, target), 'overshoot': overshoot(trace, target),
            'moving': bool(run.changes(frames // 4)),
            'largest step': round(float(np.abs(np.diff(exposures)).max()), 6),
            **({'misread': float(np.mean(np.array(errors) > _MISREAD_STOPS))} if errors else {})}
