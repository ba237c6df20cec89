"""Finds what each frame of a bag was taken with, which is usually recorded after the frame."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from spline_pid.control.command import Command
from spline_pid.errors import FrameError
from spline_pid.tools.replay.bag import Message

_FRAMES_AHEAD = 4
_MESSAGES_AHEAD = 1000


class Exposures:
    """Of one topic, if any. `read` gives a message's stamp and exposure, or raises FrameError."""

    def __init__(self, topic: str | None,
                 read: Callable[[Message], tuple[float, Command] | None] = Message.exposure,
                 ) -> None:
        self.topic, self.read = topic, read
        self._unclaimed: deque[tuple[float, Command]] = deque(maxlen=64)

    def reading_ahead(self, messages: Iterable[Message], image_topic: str) -> Iterator[Message]:
        """The same messages, each once those that soon follow it have been looked through."""
        held: deque[Message] = deque()
        frames, ahead = 0, _FRAMES_AHEAD if self.topic else 0
        for message in messages:
            if message.topic == self.topic:
                with suppress(FrameError):  # It is counted when its turn comes.
                    self._unclaimed.extend(filter(None, [self.read(message)]))
            held.append(message)
            frames += message.topic == image_topic
            while frames > ahead or len(held) > _MESSAGES_AHEAD:
                frames -= held[0].topic == image_topic
                yield held.popleft()
        yield from held

    def claim(self, stamp: float) -> Command | None:
        """NaN where the bag does not say. Frames with one stamp get their messages in order."""
        for index, (reported_for, exposure) in enumerate(self._unclaimed):
            if reported_for == stamp:
                del self._unclaimed[index]
                return exposure
        return None


def filled(exposure: Command, fallback: Command) -> Command:
    return Command(*(other if math.isnan(value) else value
                     for value, other in zip(exposure, fallback, strict=True)))
