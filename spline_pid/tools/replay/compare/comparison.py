"""Runs the laws in one pass over a bag."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.errors import ParameterError
from spline_pid.resources import shipped
from spline_pid.tools.options import Files, read_parameters
from spline_pid.tools.replay.bag import Bag
from spline_pid.tools.replay.closed_loop import ClosedLoop, Take
from spline_pid.tools.replay.compare.scores import Scorer, Scores, cells
from spline_pid.tools.replay.described_camera import TRAITS
from spline_pid.tools.replay.footage import Footage, Scene
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.topics import find_topics

DEFAULT, RECORDING = 'default', 'recording'


class Law(NamedTuple):
    name: str
    parameters: dict[str, Any]


class Moment(NamedTuple):
    scene: Scene
    takes: list[Take]
    """The recording's, and then each law's."""


def law_file(name: str) -> Path | None:
    """A preset by name, or a parameter file by path. The default law has none."""
    presets = shipped('presets')
    if name == DEFAULT or name in presets:
        return presets.get(name)
    if not (path := Path(name).expanduser()).exists():
        raise ParameterError(f'{name!r} is neither a parameter file nor one of '
                             f'{", ".join([DEFAULT, *presets])}')
    return path


def read_law(name: str, shared: Files) -> Law:
    return Law(name, read_parameters(shared, law_file(name)))


class Comparison:
    """The recording is read, metered and scored under the first law's parameters."""

    def __init__(self, bag: Bag, laws: Sequence[Law], topic: str | None,
                 fixed_exposure: bool | float, scenario: str | None) -> None:
        first = laws[0].parameters
        laws = [Law(RECORDING, {**first, 'enabled': False, 'predictor.enabled': False}), *laws]
        self.names = [law.name for law in laws]
        self.controllers = [AutoExposure(law.parameters) for law in laws]
        self.player = Player(bag, find_topics(bag, topic, first.get('image_topic')),
                             self.controllers)
        # Laws that differ in their setpoints would otherwise all come out alike.
        self.player.followers = [controller for controller, law in zip(
            self.controllers, laws, strict=True) if 'setpoint' not in law.parameters]
        self.footage = Footage(self.player, self.controllers[0].parameters, fixed_exposure,
                               scenario)
        self._exposure_is_known = self.footage.knows_shutter or fixed_exposure is not False
        self._loops = list(map(ClosedLoop, self.controllers))
        self._scorers = [Scorer() for _ in laws]

    def play(self) -> Iterator[Moment]:
        return self.footage.play(self._answer)

    @property
    def scores(self) -> list[Scores]:
        recorded, *others = (scorer.scores for scorer in self._scorers)
        if not self.footage.knows_shutter:
            recorded = recorded._replace(mean_shutter=math.nan)
        if not self._exposure_is_known:
            recorded = recorded._replace(largest_step=math.nan)
        return [recorded, *others]

    @property
    def table(self) -> list[list[str]]:
        return [[name, f'{controller.parameters["setpoint"]:g}', *cells(scores)]
                for name, controller, scores in zip(self.names, self.controllers, self.scores,
                                                    strict=True)]

    @property
    def warnings(self) -> Iterator[str]:
        yield from self.footage.warnings
        if differing := [name for name in TRAITS if len(
                {controller.parameters[name] for controller in self.controllers}) > 1]:
            yield (f'the laws differ in {", ".join(differing)}, so each ran on a camera of its '
                   'own; give a calibration to all of them with --params-file')

    def _answer(self, scene: Scene) -> Moment:
        recorded, *loops = self._loops
        takes = [recorded.as_recorded(scene), *(loop.answer(scene) for loop in loops)]
        for scorer, take in zip(self._scorers, takes, strict=True):
            scorer.add(scene, take)
        return Moment(scene, takes)
