"""Re-exposes recorded frames, so that they answer new commands."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.tools.replay.described_camera import DescribedCamera
from spline_pid.tools.replay.exposures import filled
from spline_pid.tools.replay.footage import Scene
from spline_pid.tools.replay.pictures import CODES, Bytes
from spline_pid.tools.replay.report import Row

_RAMP = np.repeat(CODES[None, :, None], 3, axis=2)
"""A grey picture of every code value."""


class Take(NamedTuple):
    """One frame, as one law exposed it."""

    row: Row
    table: Bytes
    """What became of each recorded code value."""
    shutter: float
    exposure: float
    """Seconds of shutter times gain times the iris's share of light."""
    light: float
    """Of the scene, in stops from an arbitrary level."""


class ClosedLoop:
    """Takes each frame as the scene in front of a camera like the one the parameters describe."""

    def __init__(self, controller: AutoExposure) -> None:
        self.controller = controller
        # They apply to the recorded frames, and not to those of our camera.
        controller.configure({'metering.encoding': '', 'metering.bit_depth': 0})
        settings = controller.parameters
        self._camera = DescribedCamera(settings, controller.command)
        self._started = False
        self._delay: int = settings['predictor.delay_frames']
        self._gain_delay: int = settings['predictor.gain_delay_frames'] or self._delay
        longest = max(self._delay, self._gain_delay)
        self._recorded = deque([controller.command] * longest, maxlen=longest)

    def answer(self, scene: Scene) -> Take:
        taken = self._taken(scene)
        if not self._started:
            self._start(taken)
        table = self._camera.retake(_RAMP, taken, self.controller.camera.frame_period,
                                    scene.stops)[0, :, 0].copy()
        row = self._meter(scene, table)
        self._camera.send(row.result.command)
        return Take(row, table, self._camera.shutter, self._camera.exposure,
                    self._light(scene, taken))

    def as_recorded(self, scene: Scene) -> Take:
        """The frame at its own exposure, under the scenario's light."""
        taken = self._taken(scene)
        table = self._camera.codes(self._camera.light(CODES) * 2 ** scene.stops)
        return Take(self._meter(scene, table), table, taken.shutter,
                    self._camera.exposure_of(taken), self._light(scene, taken))

    def _start(self, taken: Command) -> None:
        """From the recording's own exposure, so that no law is scored on finding it."""
        self._started, start = True, self.controller.command
        if taken[1:] != self._camera.real(start)[1:]:
            self.controller.adopt(taken._replace(iris=start.iris), {})
            self._camera = DescribedCamera(self.controller.parameters, self.controller.command)

    def _taken(self, scene: Scene) -> Command:
        self._recorded.append(scene.shot.commanded)
        landed = self._recorded[-self._delay]._replace(gain=self._recorded[-self._gain_delay].gain)
        return filled(scene.shot.taken, self._camera.real(landed))

    def _light(self, scene: Scene, taken: Command) -> float:
        level = self._camera.light(max(scene.picture.mean(CODES), 1 / 255))
        return math.log2(level / self._camera.exposure_of(taken)) + scene.stops

    def _meter(self, scene: Scene, table: Bytes) -> Row:
        shot, picture, settings = scene.shot, scene.picture, self.controller.parameters
        is_whole = settings['metering.mode'] == 'peak'
        self.controller.aim(shot.region if is_whole else picture.shrunk(shot.region))
        result = self.controller.update(picture.whole(table) if is_whole else picture.small(table),
                                        shot.stamp, motion=shot.motion)
        return Row(shot.stamp, self.controller.setpoint, result)
