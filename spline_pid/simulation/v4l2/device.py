"""The controls of an emulated V4L2 device, and the simulated camera behind them."""

import errno
import os
import struct
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from spline_pid.simulation.camera import POWER_ON, Camera
from spline_pid.simulation.scene import full_brightness
from spline_pid.simulation.v4l2.models import (
    INTEGER64,
    MANUAL,
    MENU,
    MODE,
    SENSOR_SIZE,
    TIME,
    Model,
)
from spline_pid.simulation.v4l2.trap import Caller, trap

_READ_ONLY = 0x4
_AUTO_BRIGHTNESS, _AUTO_SPEED = 0.5, 0.3

Ioctl = Callable[[bytearray, Caller], None]


def fail(number: int) -> OSError:
    return OSError(number, os.strerror(number))


class EmulatedDevice:
    """A file at `path` that answers as the device does. Call `capture` once for each frame."""

    def __init__(self, path: Path, model: Model, camera: Camera) -> None:
        self.path, self.model, self.camera = path, model, camera
        self.values: dict[int, int] = {}
        """By id."""
        self.sets: list[tuple[int, int]] = []
        """Each that was asked for."""
        self.before_set: Callable[[int], object] = lambda _: None
        """Gets the id. It may block or raise OSError, as a USB request does."""
        self.ioctls: dict[int, Ioctl] = {
            0: self._capability, 4: self._format, 21: self._parameters, 27: self._get,
            28: self._set, 36: self._query, 37: self._menu, 71: self._get_many,
            72: self._set_many, 103: self._query_extended}
        self._lock = threading.Lock()
        self._auto_exposure = POWER_ON.shutter
        self._file: Any = None
        self.plug()

    @property
    def is_manual(self) -> bool:
        return self.values.get(MODE, MANUAL) == MANUAL

    def plug(self) -> None:
        """The device comes with its defaults, and as a new file."""
        self.values = {number: int(control.start)
                       for number, (_, control) in self.model.controls.items()}
        handlers = trap().handlers
        # The last one is open until here, so this one cannot get its inode.
        file = self.path.open('xb')
        self.close()
        self._file = file
        handlers[self._inode()] = self._handle

    def unplug(self) -> None:
        def gone(*_: object) -> None:
            raise fail(errno.ENODEV)

        trap().handlers[self._inode()] = gone
        self.path.unlink()

    def close(self) -> None:
        if self._file is not None:
            trap().handlers.pop(self._inode(), None)
            self._file.close()
            self._file = None

    def capture(self) -> NDArray[Any]:
        with self._lock:  # Reads come from a cache, so they never show what auto exposure uses.
            command = POWER_ON._replace(**{
                actuator: self.model.controls[number][1].physical(self.values[number])
                for actuator, number in self.model.actuators.items()})
            manual = self.is_manual
        longest = 1 / self.camera.settings['fps']
        if not manual:
            command = command._replace(shutter=self._auto_exposure,
                                       gain=max(self._auto_exposure / longest, 1.0))
        self.camera.command = command._replace(shutter=min(command.shutter, longest))
        pixels = self.camera.capture()
        miss = _AUTO_BRIGHTNESS / max(full_brightness(pixels), 0.01)
        self._auto_exposure = command.shutter * command.gain if manual else min(max(
            self._auto_exposure * miss ** _AUTO_SPEED, 1e-5), 0.3)
        return pixels

    def _inode(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_dev, status.st_ino

    def _handle(self, number: int, data: bytearray, caller: Caller) -> None:
        if number not in self.ioctls or (number in (0, 21) and not self.model.capabilities):
            raise fail(errno.ENOTTY)
        self.ioctls[number](data, caller)

    def _capability(self, data: bytearray, _: Caller) -> None:
        own = self.model.capabilities
        struct.pack_into('16s32s32sIII12x', data, 0, b'uvcvideo', self.model.card.encode(),
                         b'usb-0000:00:14.0-1', 0x60100, own | 0x80000001, own)

    def _format(self, data: bytearray, _: Caller) -> None:
        """The two ioctls of this number differ in size."""
        if (len(data) == 88) == bool(self.model.capabilities):
            raise fail(errno.ENOTTY)
        struct.pack_into('II', data, 8, *SENSOR_SIZE)

    def _parameters(self, data: bytearray, _: Caller) -> None:
        struct.pack_into('IIII', data, 4, 0x1000, 0, 1, round(self.camera.settings['fps']))

    def _describe(self, data: bytearray) -> tuple[Any, ...]:
        number, = struct.unpack_from('I', data)
        if number not in self.model.controls:
            raise fail(errno.EINVAL)
        kind, control = self.model.controls[number]
        flags = _READ_ONLY * (number in self.model.read_only)
        return number, kind, control.name.encode(), *(control.range or ()), control.start, flags

    def _query(self, data: bytearray, _: Caller) -> None:
        number, kind, name, *limits, flags = self._describe(data)
        struct.pack_into('II32s4iI', data, 0, number, kind, name,
                         *([0] * 4 if kind == INTEGER64 else limits), flags)

    def _query_extended(self, data: bytearray, _: Caller) -> None:
        struct.pack_into('II32s4qIIII', data, 0, *self._describe(data), 4, 1, 0)

    def _menu(self, data: bytearray, _: Caller) -> None:
        number, item = struct.unpack_from('II', data)
        if number != MODE or item not in self.model.modes:
            raise fail(errno.EINVAL)

    def _kind(self, number: int, extended: bool) -> int:
        if number not in self.values or (
                self.model.controls[number][0] == INTEGER64 and not extended):
            raise fail(errno.EINVAL)
        return self.model.controls[number][0]

    def _get(self, data: bytearray, _: Caller) -> None:
        number, = struct.unpack_from('I', data)
        self._kind(number, extended=False)
        struct.pack_into('i', data, 4, self.values[number])

    def _set(self, data: bytearray, _: Caller) -> None:
        number, value = struct.unpack('Ii', data)
        self._kind(number, extended=False)
        struct.pack_into('i', data, 4, self._write(number, value))

    def _get_many(self, data: bytearray, caller: Caller) -> None:
        self._each(data, caller, lambda number, _: self.values[number])

    def _set_many(self, data: bytearray, caller: Caller) -> None:
        self._each(data, caller, self._write)

    def _each(self, data: bytearray, caller: Caller, answer: Callable[[int, int], int]) -> None:
        which, count, pointer = struct.unpack('II16xQ', data)
        for address in range(pointer, pointer + 20 * count, 20):
            entry = caller.read(address, 20)
            number, = struct.unpack_from('I', entry)
            if which not in (0, number & 0x0fff0000):
                raise fail(errno.EINVAL)
            form = '=q' if self._kind(number, extended=True) == INTEGER64 else '=i'
            struct.pack_into(form, entry, 12, answer(number, *struct.unpack_from(form, entry, 12)))
            caller.write(address, entry)

    def _write(self, number: int, value: int) -> int:
        self.sets.append((number, value))
        kind, control = self.model.controls[number]
        if number in self.model.read_only or (number == TIME and not self.is_manual):
            raise fail(errno.EACCES)
        if kind == MENU and value not in self.model.modes:
            raise fail(errno.EINVAL)
        self.before_set(number)
        low, high, step = map(int, control.range or ())
        if value == high and self.model.ignores_highest and number in self.model.actuators.values():
            return value
        with self._lock:
            self.values[number] = min(max(low + round((value - low) / step) * step, low), high)
            return self.values[number]
