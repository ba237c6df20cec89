"""A recording as the scene of a closed loop, which must know what each frame was taken with."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from spline_pid.control.command import Command
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scenario import Scenario
from spline_pid.tools.replay.exposures import filled
from spline_pid.tools.replay.pictures import CLIPPED, CODES, Picture
from spline_pid.tools.replay.player import Answer, Player, Shot
from spline_pid.tools.replay.reader import PictureReader

NOMINAL_SHUTTER_S = 0.005

_LONGEST_GAP_S = 1.0
"""A longer gap in the stamps, or a step back, counts as one frame's time."""
_FIRST_PERIOD_S = 1 / 30


class Scene(NamedTuple):
    shot: Shot
    picture: Picture
    time: float
    """Seconds from the first frame."""
    period: float
    """Seconds from the frame before."""
    stops: float
    """Of light that the scenario adds."""


class Footage:
    """`fixed_exposure` is True, or the seconds of shutter times gain, if the user has said so."""

    def __init__(self, player: Player, settings: Settings, fixed_exposure: bool | float = False,
                 scenario: str | None = None) -> None:
        self.player = player
        self._scenario = Scenario(scenario) if scenario else None
        self._is_told = bool(player.exposure_topic or player.has_commands)
        self._fixed: Command | None = None
        self.knows_shutter = self._is_told
        self._notes = [f'the light of the scenario {scenario!r} is laid over the footage. The '
                       'recording keeps its exposures, and cannot answer it'] if scenario else []
        if fixed_exposure is not False:
            self.knows_shutter = fixed_exposure is not True
            self._fix(fixed_exposure if self.knows_shutter else NOMINAL_SHUTTER_S,
                      'that the bag tells is set aside' if self._is_told else 'was fixed')
        elif scenario and not self._is_told:
            self._fix(NOMINAL_SHUTTER_S, 'is unknown, so the footage stands for a steady scene')
        elif not self._is_told:
            raise self._refusal(player.metadata_flaw)
        self._reader = PictureReader(player.bag, player.topics.image, settings)
        self._stamp: float | None = None
        self._time, self._period = 0.0, _FIRST_PERIOD_S
        self._most_clipped = 0.0

    def play(self, answer: Callable[[Scene], Answer]) -> Iterator[Answer]:
        yield from self.player.play(lambda shot: (scene := self._scene(shot)) and answer(scene))
        if not self.player.metered:
            raise self._refusal(f'{self.player.exposure_topic!r} has no exposure with the stamp '
                                'of a frame')

    @property
    def notes(self) -> Iterator[str]:
        yield from self._notes
        yield (f'up to {self._most_clipped:.0%} of a frame was recorded as white. How bright it '
               'really was is unknowable, so darkening it is optimistic')

    @property
    def warnings(self) -> Iterator[str]:
        yield from self.player.warnings
        yield from self._reader.warnings

    def _fix(self, seconds: float, how: str) -> None:
        low, high = CONTROLLER.limits('shutter.max')
        if not low <= seconds <= high:
            raise SplinePidError(f'the fixed exposure must be seconds, from {low:g} to {high:g}; '
                                 f'got {seconds:g}')
        self._fixed = Command(1.0, seconds, 1.0)
        self._notes.append(f'the exposure {how}; it counts as {1000 * seconds:g} ms at gain 1')

    def _scene(self, shot: Shot) -> Scene | None:
        if self._fixed is not None:
            shot = shot._replace(taken=self._fixed)
        elif not self.player.has_commands:
            if math.isnan(shot.taken.shutter) and math.isnan(shot.taken.gain):
                return None  # The recorder had yet to find the topic that tells.
            shot = shot._replace(taken=filled(shot.taken, Command(1.0, NOMINAL_SHUTTER_S, 1.0)))
        picture = self._reader.read(shot.frame)
        self._most_clipped = max(self._most_clipped, picture.mean(CODES > CLIPPED))
        if self._stamp is not None:
            if 0 < shot.stamp - self._stamp < max(_LONGEST_GAP_S, 3 * self._period) or (
                    not self._time and shot.stamp > self._stamp):
                self._period = shot.stamp - self._stamp
            self._time += self._period
        self._stamp = shot.stamp
        return Scene(shot, picture, self._time, self._period,
                     self._scenario.stops(self._time) if self._scenario else 0.0)

    def _refusal(self, cause: str) -> SplinePidError:
        return SplinePidError(
            f'{str(self.player.bag.path)!r} does not tell what its frames were taken with'
            + (f' ({cause})' if cause else '') + ', and a closed loop must undo that. If the '
            "camera's auto exposure was off, say so with --fixed-exposure. If it was on, lay known "
            'changes of light over the footage with --scenario tunnel (or steps, ramp, a file), '
            "or record again with the driver's metadata")
