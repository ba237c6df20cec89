"""Feeds a bag to the controller, one frame at a time."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.status import Result
from spline_pid.errors import FrameError, ParameterError, SplinePidError
from spline_pid.tools.replay.bag import Bag, Message
from spline_pid.tools.replay.topics import Topics

Answer = Callable[[RawFrame | CompressedFrame, float, Command], Result]
"""Answers a frame, given its stamp and the last recorded command."""

_MOST_REASONS = 5


class Row(NamedTuple):
    stamp: float
    setpoint: float
    result: Result


class Player:
    """Follows the recorded setpoint, and counts what had to be skipped."""

    def __init__(self, bag: Bag, topics: Topics, parameters: dict[str, Any]) -> None:
        self.bag, self.topics = bag, topics
        self.exposure = AutoExposure(parameters)
        self.skipped: Counter[str] = Counter()
        self.frames = 0
        """Read so far, metered or not."""
        self._recorded = self.exposure.command

    def open_loop(self, frame: RawFrame | CompressedFrame, stamp: float,
                  recorded: Command) -> Result:
        """Tell the loop what the camera really had, so it neither learns from nor waits for its
        own commands."""
        self.exposure.accept(recorded)
        return self.exposure.update(frame, stamp)

    def rows(self, answer: Answer, skip_frames: int = 0,
             on_command: Callable[[str, float], None] = lambda *_: None) -> Iterator[Row]:
        metered = False
        for message in self.bag.messages(self.topics.names):
            try:
                if message.topic != self.topics.image:
                    self._follow(message, on_command)
                    continue
                self.frames += 1
                if self.frames <= skip_frames:
                    continue
                stamp, frame = message.frame()
                stamp = stamp or message.time
                result = answer(frame, stamp, self._recorded)
            except (FrameError, ParameterError) as error:
                known = str(error) in self.skipped or len(self.skipped) < _MOST_REASONS
                self.skipped[str(error) if known else 'other reasons'] += 1
                continue
            metered = True
            yield Row(stamp, self.exposure.parameters['setpoint'], result)
        if not metered:
            raise SplinePidError(f'no frame on {self.topics.image!r} could be metered: '
                                 + '; '.join(self.skipped))

    def _follow(self, message: Message, on_command: Callable[[str, float], None]) -> None:
        value = message.number()
        if message.topic == self.topics.setpoint:
            if value != self.exposure.parameters['setpoint']:
                self.exposure.configure({'setpoint': value})
            return
        actuator = self.topics.commands[message.topic]
        on_command(actuator, value)
        if 1e-12 < value < math.inf or (actuator == 'iris' and value == 0):
            self._recorded = self._recorded._replace(**{actuator: value})
