"""An open V4L2 device, and the ioctls that exposure needs. Layouts are those of videodev2.h."""

import array
import errno
import fcntl
import os
import stat
import struct
from contextlib import suppress
from typing import Any, NamedTuple

from spline_pid.drivers.v4l2 import sysfs

Fields = tuple[Any, ...]

_INTEGER64 = 5
_NUMERIC_TYPES = (1, 2, 3, _INTEGER64)
_DISABLED, _READ_ONLY = 0x1, 0x4
_CLASS_MASK = 0x0fff0000
_CAPTURES = (0x1, 0x1000)
"""The capabilities of single-planar and multi-planar capture."""
_CAPTURE_TYPES = (1, 9)
_HAS_DEVICE_CAPS = 0x80000000
_ACTIVE_FORMAT = 1
_POINTER = struct.calcsize('P')
_UNSUPPORTED = (errno.EINVAL, errno.ENOTTY)


class _Ioctl(NamedTuple):
    number: int
    fields: str
    """The leading ones; the rest is zeros."""
    size: int
    direction: int = 3


_QUERYCAP = _Ioctl(0, '=16s32s32sIII', 104, direction=2)
_G_FMT = _Ioctl(4, f'=I{_POINTER - 4}xII', 200 + _POINTER)
_SUBDEV_G_FMT = _Ioctl(4, '=IIII', 88)
_G_PARM = _Ioctl(21, '=IIIII', 204)
_G_CTRL, _S_CTRL = _Ioctl(27, '=Ii', 8), _Ioctl(28, '=Ii', 8)
_QUERYCTRL = _Ioctl(36, '=II32siiiiI', 68)
_QUERYMENU = _Ioctl(37, '=II', 44)
_G_EXT_CTRLS, _S_EXT_CTRLS = (_Ioctl(number, '@IIIiIP', struct.calcsize('@IIIiIP'))
                              for number in (71, 72))
_QUERY_EXT_CTRL = _Ioctl(103, '=II32sqqQqI', 232)
_EXT_CONTROL = struct.Struct('=IIIq')


class Control(NamedTuple):
    id: int
    name: str
    low: int
    high: int
    step: int
    is_wide: bool
    """Of 64 bits."""
    writable: bool


class Capability(NamedTuple):
    driver: str
    card: str
    captures: bool


class Device:
    """Any call can block for seconds, and raises OSError if the device fails."""

    def __init__(self, path: str) -> None:
        found = os.stat(path)
        self.inode = found.st_dev, found.st_ino
        """Changes when the camera is plugged in again."""
        self._path = path
        if _is_something_else(path, found):
            raise OSError(errno.ENOTTY, os.strerror(errno.ENOTTY))
        self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)

    def __enter__(self) -> 'Device':
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._descriptor)

    def name(self) -> str:
        """Of the node. A sensor's subdevice bears that of the sensor."""
        return _text(sysfs.attribute(self._path, 'name').encode())

    def capability(self) -> Capability | None:
        """None for a sensor's subdevice, and for what is no V4L2 device."""
        if (fields := self._ask(_QUERYCAP)) is None:
            return None
        driver, card, _, _, whole, own = fields
        offered = own if whole & _HAS_DEVICE_CAPS else whole
        return Capability(_text(driver), _text(card), any(offered & bit for bit in _CAPTURES))

    def control(self, number: int) -> Control | None:
        """None unless the device has this control, and it holds a number."""
        fields = self._ask(_QUERY_EXT_CTRL, number) or self._ask(_QUERYCTRL, number)
        if fields is None:
            return None
        _, kind, name, low, high, step, _, flags = fields
        if kind not in _NUMERIC_TYPES or flags & _DISABLED:
            return None
        return Control(number, _text(name), low, high, max(step, 1), kind == _INTEGER64,
                       not flags & _READ_ONLY)

    def offers(self, menu: Control, item: int) -> bool:
        try:
            self._call(_QUERYMENU, menu.id, item)
        except OSError as error:
            return error.errno != errno.EINVAL and menu.low <= item <= menu.high
        return True

    def get(self, control: Control) -> int:
        if control.is_wide:
            return self._exchange(_G_EXT_CTRLS, control, 0)
        return int(self._call(_G_CTRL, control.id)[1])

    def set(self, control: Control, value: int) -> int:
        """Return what the kernel made of the value."""
        if control.is_wide:
            return self._exchange(_S_EXT_CTRLS, control, value)
        return int(self._call(_S_CTRL, control.id, value)[1])

    def frame_interval(self) -> float:
        """Seconds, as the streaming program has set it; 0 if the device does not tell."""
        for kind in _CAPTURE_TYPES:
            if (fields := self._ask(_G_PARM, kind)) and all(fields[3:]):
                return float(fields[3] / fields[4])
        return 0.0

    def size(self) -> tuple[int, int]:
        """Width and height in pixels; zeros if the device does not tell."""
        for ioctl, which in (*((_G_FMT, kind) for kind in _CAPTURE_TYPES),
                             (_SUBDEV_G_FMT, _ACTIVE_FORMAT)):
            if fields := self._ask(ioctl, which):
                return fields[-2], fields[-1]
        return 0, 0

    def _exchange(self, ioctl: _Ioctl, control: Control, value: int) -> int:
        entry = array.array('B', _EXT_CONTROL.pack(control.id, 0, 0, value))
        self._call(ioctl, control.id & _CLASS_MASK, 1, 0, 0, 0, entry.buffer_info()[0])
        return int(_EXT_CONTROL.unpack(entry)[-1])

    def _ask(self, ioctl: _Ioctl, *values: int) -> Fields | None:
        """None if the device does not know what is asked for."""
        try:
            return self._call(ioctl, *values)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return None
            raise

    def _call(self, ioctl: _Ioctl, *values: int) -> Fields:
        request = ioctl.direction << 30 | ioctl.size << 16 | ord('V') << 8 | ioctl.number
        blank = struct.unpack_from(ioctl.fields, bytes(ioctl.size))
        while True:
            buffer = bytearray(ioctl.size)
            struct.pack_into(ioctl.fields, buffer, 0, *values, *blank[len(values):])
            with suppress(InterruptedError):
                fcntl.ioctl(self._descriptor, request, buffer)
                return struct.unpack_from(ioctl.fields, buffer)


def _is_something_else(path: str, found: os.stat_result) -> bool:
    """A path can come from another node, and merely opening a watchdog or a serial port acts."""
    if not stat.S_ISCHR(found.st_mode):
        return stat.S_ISDIR(found.st_mode) or stat.S_ISBLK(found.st_mode)
    kind = sysfs.link(path, 'subsystem')
    return kind is not None and kind.name not in ('video4linux', 'mem')


def _text(field: bytes) -> str:
    """A camera names itself, so nothing that a terminal would act on is kept."""
    name = field.partition(b'\0')[0].decode(errors='replace')
    return ''.join(letter if letter.isprintable() else '?' for letter in name)
