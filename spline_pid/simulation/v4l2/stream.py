"""Lets a real capture program, such as OpenCV, stream YUYV from an emulated device."""

import errno
import mmap
import struct
import time
from collections import deque

import numpy as np

from spline_pid.simulation.scene import LUMA
from spline_pid.simulation.v4l2.device import EmulatedDevice, fail
from spline_pid.simulation.v4l2.trap import Caller

_YUYV = int.from_bytes(b'YUYV', 'little')
_CAPTURE, _PROGRESSIVE, _MONOTONIC, _DISCRETE = 1, 1, 0x2000, 1


class Stream:
    """The buffers lie in the device's file. A frame is taken when it is asked for, and is due."""

    def __init__(self, device: EmulatedDevice) -> None:
        self._device, settings = device, device.camera.settings
        self._width, self._height, self._fps = (settings[n] for n in ('width', 'height', 'fps'))
        self._size = 2 * self._width * self._height
        self._stride = -(-self._size // mmap.PAGESIZE) * mmap.PAGESIZE
        self._queued: deque[int] = deque()
        self._due = 0.0
        self.levels: list[float] = []
        """The brightness of each frame so far."""
        device.ioctls |= {2: self._formats, 4: self._format, 5: self._format, 8: self._request,
                          9: self._buffer, 15: self._queue, 17: self._dequeue, 18: self._accept,
                          19: self._accept, 22: device.ioctls[21], 74: self._sizes,
                          75: self._intervals}

    def _accept(self, data: bytearray, _: Caller) -> None:
        """Streaming on and off."""

    def _only_the_first(self, data: bytearray, form: str, offset: int, *values: object) -> None:
        if any(data[:4]):
            raise fail(errno.EINVAL)
        struct.pack_into(form, data, offset, *values)

    def _formats(self, data: bytearray, _: Caller) -> None:
        self._only_the_first(data, 'I32sI', 8, 0, b'YUYV 4:2:2', _YUYV)

    def _sizes(self, data: bytearray, _: Caller) -> None:
        self._only_the_first(data, 'III', 8, _DISCRETE, self._width, self._height)

    def _intervals(self, data: bytearray, _: Caller) -> None:
        self._only_the_first(data, 'III', 16, _DISCRETE, 1, round(self._fps))

    def _format(self, data: bytearray, _: Caller) -> None:
        if data[0] != _CAPTURE:
            raise fail(errno.EINVAL)
        struct.pack_into('6I', data, 8, self._width, self._height, _YUYV, _PROGRESSIVE,
                         2 * self._width, self._size)

    def _request(self, data: bytearray, _: Caller) -> None:
        self._queued.clear()
        if count := struct.unpack_from('I', data)[0]:
            with self._device.path.open('r+b') as file:
                file.truncate(count * self._stride)

    def _buffer(self, data: bytearray, _: Caller) -> None:
        index, = struct.unpack_from('I', data)
        struct.pack_into('QI', data, 64, index * self._stride, self._size)

    def _queue(self, data: bytearray, _: Caller) -> None:
        self._queued.append(struct.unpack_from('I', data)[0])

    def _dequeue(self, data: bytearray, caller: Caller) -> None:
        if not self._queued:
            raise fail(errno.EINVAL)
        index, period = self._queued.popleft(), 1 / self._fps
        self._due = max(self._due + period, time.monotonic() + period / 4)
        time.sleep(max(self._due - time.monotonic(), 0))
        pixels = self._device.capture()
        luma = np.rint(pixels @ LUMA if pixels.ndim == 3 else pixels).astype(np.uint8)
        self.levels.append(float(luma.mean()) / 255)
        with self._device.path.open('r+b') as file:
            file.seek(index * self._stride)
            file.write(np.dstack([luma, np.full_like(luma, 128)]).tobytes())
        # Stamps are even, so that a busy machine shows as no gap in the stream.
        seconds, microseconds = divmod(round(1e6 * self._device.camera.time), 1_000_000)
        struct.pack_into('IIIIIqq', data, 0, index, _CAPTURE, self._size, _MONOTONIC, _PROGRESSIVE,
                         seconds, microseconds)
        struct.pack_into('I', data, 56, len(self.levels))
        self._buffer(data, caller)
