"""One run of a law that was told nothing: how it is set up, and the changes that it has met."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.rig import Ideal, Rig
from spline_pid.tools.bench.rivals import aim, best_rivals
from spline_pid.tools.bench.steps import Law, ours

SETPOINT: float = CONTROLLER.settings()['setpoint']
FPS = 30
OURS = 'spline_pid'
LESSON_FRAMES = 40

_LESSON_STOPS = 3.0
_RIVALS_SETTLE_FRAMES = 50
_FRAME = {'width': 96, 'height': 48}


class Run(Trial):
    """A trial on a rig, which knows how far off each frame is."""

    camera: Rig

    def __init__(self, law: Law, scene: str, seed: int, settings: Settings | None = None) -> None:
        camera = Rig({**_FRAME, 'scene': scene, 'seed': seed, **(settings or {})})
        super().__init__(law(camera), camera)
        self._label = f'{Path(scene).stem or "built-in scene"}, seed {seed}'

    @property
    def ideal(self) -> Ideal:
        law = self.controller
        return aim(law, self.camera,
                   law.parameters['setpoint'] if isinstance(law, AutoExposure) else SETPOINT)

    def teach(self, light: float, towards: float, frames: int = LESSON_FRAMES) -> None:
        """Settle at `light`, then meet two changes: one in the direction of `towards`, and back.

        The rivals learn nothing, and just settle.
        """
        if isinstance(self.controller, AutoExposure):
            for offset in (0, math.copysign(_LESSON_STOPS, towards), 0):
                self.run(frames, light + offset)
        else:
            self.run(_RIVALS_SETTLE_FRAMES, light)

    def label(self, detail: str) -> str:
        return f'{self._label}, {detail}'


class Figure(NamedTuple):
    """What a run measured, and enough to run it again."""

    label: str
    values: Mapping[str, Any]


def contenders() -> dict[str, Law]:
    return {OURS: ours({}), **best_rivals(SETPOINT)}


def column(figures: Iterable[Figure], name: str) -> list[Any]:
    return [figure.values[name] for figure in figures if name in figure.values]


def seeded(scenes: Iterable[str]) -> Iterator[tuple[str, int]]:
    return ((scene, seed) for seed, scene in enumerate(scenes))
