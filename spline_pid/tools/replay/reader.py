"""Reads recorded frames as the node's meter would, whatever their labels say."""

from collections.abc import Iterator
from contextlib import suppress

from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.meter import Meter
from spline_pid.errors import FrameError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.tools.replay.bag import Bag
from spline_pid.tools.replay.pictures import CODES, Picture

_FORMAT = ('metering.bit_depth', 'metering.encoding')


class PictureReader:
    def __init__(self, bag: Bag, topic: str, settings: Settings) -> None:
        self._format = CONTROLLER.settings({name: settings[name] for name in _FORMAT})
        self._meter = Meter(self._format)
        self._bit_depth: int = settings['metering.bit_depth'] or self._bits_in_use(bag, topic)
        self._may_be_fewer_bits = self._bit_depth == 16 and not settings['metering.bit_depth']

    def read(self, frame: RawFrame | CompressedFrame) -> Picture:
        """Raises FrameError."""
        self._meter.read(frame)
        picture = Picture(frame, self._bit_depth, self._meter.report().encoding)
        self._may_be_fewer_bits &= picture.mean(CODES > 0.25) < 0.01
        return picture

    @property
    def warnings(self) -> Iterator[str]:
        if misreading := self._meter.report().misreading:
            yield misreading.advice
        if self._may_be_fewer_bits:
            yield ('the 16-bit frames stay in the lowest quarter and never clip, so they are read '
                   'as dark; if the camera fills fewer bits, set metering.bit_depth')

    def _bits_in_use(self, bag: Bag, topic: str) -> int:
        """Of 16-bit pixels, or else 0. Only clipping tells, which may come late in the bag."""
        meter, bits = Meter(self._format), 0
        for message in bag.messages([topic]):
            with suppress(FrameError):
                if meter.read(message.frame()[1]).full_scale in (1, 255) and not bits:
                    break
                bits = meter.report().bit_depth
        return bits
