"""Feeds a bag to the controller, one frame at a time."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.meter import Pixels
from spline_pid.control.status import Result
from spline_pid.errors import FrameError, ParameterError, SplinePidError
from spline_pid.motion import Motion
from spline_pid.tools.replay.bag import Bag, Message
from spline_pid.tools.replay.exposures import Exposures, filled
from spline_pid.tools.replay.topics import Topics

_MOST_REASONS = 5
_UNKNOWN = Command(math.nan, math.nan, math.nan)


class Shot(NamedTuple):
    """A frame, and what the bag says of it."""

    frame: RawFrame | CompressedFrame
    stamp: float
    region: Pixels | None
    commanded: Command
    """The last recorded command."""
    taken: Command
    """Its exposure, or else the last that was recorded; NaN where none was."""
    is_reported: bool
    """`taken` is of this very frame."""
    motion: float | None
    """Pixels a second."""


class Row(NamedTuple):
    stamp: float
    setpoint: float
    result: Result


class Player:
    """Follows the recorded setpoint, region and rotation, and counts what had to be skipped."""

    def __init__(self, bag: Bag, topics: Topics, parameters: dict[str, Any]) -> None:
        self.exposure = AutoExposure(parameters)
        if not self.exposure.parameters['max_blur']:
            topics = topics._replace(imu=None, camera_info=None)
        self.bag, self.topics = bag, topics
        self._motion = Motion(topics.imu or 'imu', topics.camera_info or 'camera_info')
        self.uncapped: Counter[str] = Counter()
        """Frames on which `max_blur` could not be applied, by the reason."""
        self.skipped: Counter[str] = Counter()
        self.frames = 0
        """Read so far, metered or not."""
        self._commanded, self._taken = self.exposure.command, _UNKNOWN
        self._region: Pixels | None = None
        self._exposures = Exposures(topics.exposure or topics.reports)

    def as_recorded(self, shot: Shot) -> Result:
        self.exposure.aim(shot.region)
        return self.exposure.update(shot.frame, shot.stamp, motion=shot.motion)

    def open_loop(self, shot: Shot) -> Result:
        """Tell the loop what the camera really had, so it does not wait for its own commands."""
        taken = filled(shot.taken, shot.commanded)
        self.exposure.accept(shot.commanded if self.topics.commands else taken)
        if shot.is_reported:
            self.exposure.report(shot.stamp, shot.taken.shutter, shot.taken.gain)
        return self.as_recorded(shot)

    def rows(self, answer: Callable[[Shot], Result], skip_frames: int = 0,
             on_command: Callable[[str, float], None] = lambda *_: None,
             on_report: Callable[[float, float, float], None] = lambda *_: None) -> Iterator[Row]:
        """The callbacks get the commands and the camera's reports in their recorded order."""
        metered = False
        for message in self._exposures.reading_ahead(self.bag.messages(self.topics.names),
                                                     self.topics.image):
            try:
                if message.topic != self.topics.image:
                    self._follow(message, on_command, on_report)
                    continue
                self.frames += 1
                if self.frames <= skip_frames:
                    continue
                shot = self._shot(message)
                result = answer(shot)
            except (FrameError, ParameterError) as error:
                known = str(error) in self.skipped or len(self.skipped) < _MOST_REASONS
                self.skipped[str(error) if known else 'other reasons'] += 1
                continue
            metered = True
            yield Row(shot.stamp, self.exposure.parameters['setpoint'], result)
        if not metered:
            raise SplinePidError(f'no frame on {self.topics.image!r} could be metered: '
                                 + '; '.join(self.skipped))

    def _shot(self, message: Message) -> Shot:
        stamp, frame = message.frame()
        if (reported := self._exposures.claim(stamp)) is not None:
            self._taken = filled(reported, self._taken)
        stamp, motion = stamp or message.time, None
        if self.exposure.parameters['max_blur']:
            motion = self._motion.at_frame(stamp)
            self.uncapped.update(self._motion.faults)
        return Shot(frame, stamp, self._region, self._commanded, self._taken, reported is not None,
                    motion)

    def _follow(self, message: Message, on_command: Callable[[str, float], None],
                on_report: Callable[[float, float, float], None]) -> None:
        if message.topic == self.topics.region:
            self._region = message.region()
        elif message.topic in (self.topics.imu, self.topics.camera_info):
            message.tell(self._motion)
        elif message.topic in (self.topics.reports, self.topics.exposure):
            stamp, reported = message.exposure()
            if stamp and message.topic == self.topics.reports:
                on_report(stamp, reported.shutter, reported.gain)
        elif message.topic == self.topics.setpoint:
            if (value := message.number()) != self.exposure.parameters['setpoint']:
                self.exposure.configure({'setpoint': value})
        else:
            actuator, value = self.topics.commands[message.topic], message.number()
            on_command(actuator, value)
            if 1e-12 < value < math.inf or (actuator == 'iris' and value == 0):
                self._commanded = self._commanded._replace(**{actuator: value})
