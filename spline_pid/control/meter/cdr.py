"""Reads serialised Image and CompressedImage messages without copying their pixels."""

import struct
from typing import NamedTuple

from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.errors import FrameError

_PREFIX_BYTES = 4
_BYTE_ORDER = {b'\x00\x00': '>', b'\x00\x01': '<', b'\x00\x06': '>', b'\x00\x07': '<'}
"""Plain CDR, versions 1 and 2, which lay these two messages out alike."""
_FIRST_VERSION_2 = 6
_MAX_NAME_BYTES = 256
"""A damaged name must not flood the log."""


class Header(NamedTuple):
    sec: int
    nanosec: int
    frame_id: str


def seconds(sec: float, nanosec: float) -> float:
    """One formula for every stamp, so that those of a frame and of its report compare equal."""
    return sec + nanosec * 1e-9


def read_header(message: bytes) -> Header:
    """Of a message that `read_frame` has accepted."""
    reader = _Reader(message)
    return Header(reader.number('i'), reader.number('I'), reader.name().partition('\0')[0])


def read_prefix(message: bytes) -> tuple[float, str, int]:
    """Of a message whose header is followed by doubles: its stamp, byte order and their offset."""
    reader = _Reader(message)
    stamp = seconds(reader.number('i'), reader.number('I'))
    reader.blob()
    alignment = 8 if message[1] < _FIRST_VERSION_2 else 4
    return stamp, reader.order, reader.offset + (_PREFIX_BYTES - reader.offset) % alignment


def read_frame(message: bytes, compressed: bool) -> tuple[float, RawFrame | CompressedFrame]:
    """Return the header stamp in seconds, and the frame as a view of `message`."""
    reader = _Reader(message)
    try:
        stamp = seconds(reader.number('i'), reader.number('I'))
        reader.blob()
        if compressed:
            return stamp, CompressedFrame(reader.name(), reader.blob())
        height, width = reader.number('I'), reader.number('I')
        return stamp, RawFrame(width, height, reader.name(), bool(reader.number('B')),
                               reader.number('I'), reader.blob())
    except struct.error:
        raise FrameError(f'serialised message is cut short at {len(message)} bytes') from None


class _Reader:
    def __init__(self, message: bytes) -> None:
        self._view = memoryview(message)
        order = _BYTE_ORDER.get(bytes(self._view[:2]))
        if order is None:
            raise FrameError('serialised message is not plain CDR')
        self.order = order
        self.offset = _PREFIX_BYTES

    def number(self, code: str) -> int:
        size = 1 if code == 'B' else 4
        start = self.offset + -self.offset % size
        self.offset = start + size
        value: int = struct.unpack_from(self.order + code, self._view, start)[0]
        return value

    def blob(self) -> memoryview:
        length = self.number('I')
        self.offset += length
        if self.offset > len(self._view):
            raise struct.error
        return self._view[self.offset - length:self.offset]

    def name(self) -> str:
        return str(self.blob()[:_MAX_NAME_BYTES], 'utf-8', 'replace').rstrip('\0')
