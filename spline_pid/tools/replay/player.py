"""Reads a bag as frames, each with what the bag says of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.meter import Pixels
from spline_pid.errors import FrameError, ParameterError, SplinePidError
from spline_pid.motion import Motion
from spline_pid.tools.replay.bag import Bag, Message
from spline_pid.tools.replay.exposures import Exposures, filled
from spline_pid.tools.replay.metadata import Metadata, find_metadata
from spline_pid.tools.replay.topics import Topics

Answer = TypeVar('Answer')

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


class Player:
    """Follows the recorded region and rotation, and counts what had to be skipped.

    The controllers that are `followers` get the recorded setpoint.
    """

    def __init__(self, bag: Bag, topics: Topics, controllers: Sequence[AutoExposure]) -> None:
        self.followers = list(controllers)
        self._caps_blur = any(controller.parameters['max_blur'] for controller in controllers)
        if not self._caps_blur:
            topics = topics._replace(imu=None, camera_info=None)
        self.bag, self.topics = bag, topics
        self._motion = Motion(topics.imu or 'imu', topics.camera_info or 'camera_info')
        self._uncapped: Counter[str] = Counter()
        """Frames on which `max_blur` could not be applied, by the reason."""
        self._skipped: Counter[str] = Counter()
        self.frames = self.metered = self._unreported = 0
        """`frames` counts those read so far, metered or not."""
        self.on_command: Callable[[str, float], None] = lambda *_: None
        self.on_report: Callable[[float, float, float], None] = lambda *_: None
        """These two get the commands and the camera's reports in their recorded order."""
        self._commanded, self._taken = controllers[0].command, _UNKNOWN
        self._region: Pixels | None = None
        self._exposures = Exposures(topics.exposure or topics.reports)
        self._metadata: Metadata | None = None
        self.metadata_flaw = ''
        """Why the driver's metadata in the bag cannot be used."""
        if not self._exposures.topic:
            self._use_metadata(controllers[0])

    @property
    def exposure_topic(self) -> str | None:
        return self._exposures.topic

    @property
    def has_commands(self) -> bool:
        return bool(self.topics.commands or self.topics.answers)

    def play(self, answer: Callable[[Shot], Answer | None]) -> Iterator[Answer]:
        """`answer` returns None to pass over a frame, and raises FrameError for a bad one."""
        names = [*self.topics.names, *filter(None, [self.exposure_topic])]
        for message in self._exposures.reading_ahead(self.bag.messages(names), self.topics.image):
            try:
                if message.topic != self.topics.image:
                    self._follow(message)
                    continue
                self.frames += 1
                answered = answer(self._shot(message))
            except (FrameError, ParameterError) as error:
                known = str(error) in self._skipped or len(self._skipped) < _MOST_REASONS
                self._skipped[str(error) if known else 'other reasons'] += 1
                continue
            if answered is not None:
                self.metered += 1
                yield answered
        if not self.metered and self._skipped:
            raise SplinePidError(f'no frame on {self.topics.image!r} could be metered: '
                                 + '; '.join(self._skipped))

    @property
    def summary(self) -> str:
        followed = ', '.join(map(repr, dict.fromkeys(
            [*self.topics.followed, *filter(None, [self.exposure_topic])])))
        return (f'metered {self.metered} of {self.frames} frames on {self.topics.image!r}'
                + (f', following {followed}' if followed else ''))

    @property
    def warnings(self) -> Iterator[str]:
        for reason, count in self._skipped.items():
            yield f'skipped {count}: {reason}'
        for reason, count in self._uncapped.items():
            yield f'max_blur did not apply to {count} of the frames: {reason}'
        if self._metadata is not None:
            yield from self._metadata.caveats
        if self.exposure_topic and self._unreported > self.frames / 10:
            yield f'{self.exposure_topic!r} has no exposure for {self._unreported} of the frames'

    def _use_metadata(self, controller: AutoExposure) -> None:
        try:
            if metadata := find_metadata(self.bag, self.topics.image, controller.parameters):
                metadata.check_is_live()
                self._metadata = metadata
                self._exposures = Exposures(metadata.topic, metadata.exposure)
        except SplinePidError as error:
            self.metadata_flaw = str(error)

    def _shot(self, message: Message) -> Shot:
        stamp, frame = message.frame()
        if (reported := self._exposures.claim(stamp)) is not None:
            self._taken = filled(reported, self._taken)
        self._unreported += reported is None
        stamp, motion = stamp or message.time, None
        if self._caps_blur:
            motion = self._motion.at_frame(stamp)
            self._uncapped.update(self._motion.faults)
        return Shot(frame, stamp, self._region, self._commanded, self._taken, reported is not None,
                    motion)

    def _follow(self, message: Message) -> None:
        topics = self.topics
        if message.topic == topics.region:
            self._region = message.region()
        elif message.topic in (topics.imu, topics.camera_info):
            message.tell(self._motion)
        elif message.topic in (topics.reports, topics.exposure):
            stamp, reported = message.exposure()
            if stamp and message.topic == topics.reports:
                self.on_report(stamp, reported.shutter, reported.gain)
        elif message.topic == self.exposure_topic:
            if (found := self._exposures.read(message)) and not found[0]:
                self._taken, self._unreported = filled(found[1], self._taken), 0
        elif message.topic == topics.answers:
            self._commanded = filled(message.exposure()[1], self._commanded)
        elif message.topic == topics.setpoint:
            for controller in self.followers:
                if (value := message.number()) != controller.parameters['setpoint']:
                    controller.configure({'setpoint': value})
        else:
            actuator, value = topics.commands[message.topic], message.number()
            self.on_command(actuator, value)
            if 1e-12 < value < math.inf or (actuator == 'iris' and value == 0):
                self._commanded = self._commanded._replace(**{actuator: value})
