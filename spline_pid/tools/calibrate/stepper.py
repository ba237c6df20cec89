"""Sets a camera and waits for its picture. No ROS."""

import math
from typing import Protocol

from spline_pid.control.command import Command
from spline_pid.control.frame_clock import FrameClock
from spline_pid.control.meter.reading import Reading
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import MAX_DELAY_FRAMES

NO_RESPONSE = ('the picture does not follow the commands; switch the camera\'s own auto exposure '
               'off, and check the driver.* names and units')

_FIRST_WAIT_S = 0.8
_STEADY = 0.01
_LONGEST_UNREST_S = 3.0


class Rig(Protocol):
    """A camera as calibration sees it."""

    def frame(self, command: Command | None) -> tuple[float, Reading]:
        """Answer the last frame with `command`, and return the next frame's stamp and reading."""

    def accepted(self, command: Command) -> Command:
        """What the camera made of the last command, if it tells."""


class Stepper:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._clock = FrameClock()
        self.wait_frames: int | None = None
        """For any command to land, once that has been measured."""

    @property
    def period(self) -> float:
        return self._clock.period

    def accepted(self, command: Command) -> Command:
        return self._rig.accepted(command)

    def next(self, command: Command) -> tuple[int, Reading]:
        """Camera frames since the last, and the reading."""
        stamp, reading = self._rig.frame(command)
        return self._clock.tick(stamp, reading.brightness), reading

    def hold(self, command: Command, steady_frames: int = 4) -> Reading:
        """A reading once the command has landed and the picture is steady."""
        waited = 0
        while waited < (self.wait_frames or min(
                MAX_DELAY_FRAMES + 2, max(14, math.ceil(_FIRST_WAIT_S / self.period)))):
            self.next(command)
            waited += 1
        for _ in range(max(6, round(_LONGEST_UNREST_S / self.period / steady_frames))):
            block = [self.next(command)[1] for _ in range(steady_frames)]
            levels = [reading.brightness for reading in block]
            if max(levels) - min(levels) <= _STEADY * max(*levels, 0.2):
                return block[-1]
        raise SplinePidError('the scene moves or the light flickers; aim at a still scene in '
                             'steady light, or set flicker_hz')
