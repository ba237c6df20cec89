"""A USB camera in software: its controls, its own auto exposure and its pictures."""

import errno
import os
import statistics
from collections import deque
from typing import NamedTuple

import descriptors
from descriptors import FPS, HEIGHT, PROCESSOR, SENSOR, WIDTH

MANUAL, AUTO, APERTURE_PRIORITY = 1, 2, 8
"""Modes as the camera numbers them, which is not as V4L2 does."""
SET, GET, GET_LOWEST, GET_HIGHEST, GET_STEP, GET_INFO, GET_DEFAULT = (
    0x01, 0x81, 0x82, 0x83, 0x84, 0x86, 0x87)
WRONG_STATE, OUT_OF_RANGE, INVALID_REQUEST = 2, 4, 7
OWN_LEVEL = 0.62
"""The brightness that its own auto exposure keeps."""

_GET_DESCRIPTOR, _OF_CLASS, _LAST_ERROR = 6, 0x20, (0, 2)
_END_OF_FRAME = 0x82
_REFLECTANCES = [0.25 + 1.5 * column / WIDTH for column in range(WIDTH)]


class Control(NamedTuple):
    name: str
    size: int
    default: int
    answers: dict[int, int]


_CONTROLS = {
    (SENSOR, 2): Control('mode', 1, APERTURE_PRIORITY, {GET_STEP: MANUAL | APERTURE_PRIORITY}),
    (SENSOR, 3): Control('priority', 1, 1, {}),
    (SENSOR, 4): Control('time', 4, 250, {GET_LOWEST: 2, GET_HIGHEST: 2500, GET_STEP: 1}),
    (PROCESSOR, 4): Control('gain', 2, 12, {GET_LOWEST: 0, GET_HIGHEST: 100, GET_STEP: 1}),
}
"""By unit and selector. Time counts 100 µs."""


class StallError(Exception):
    """With the code that the camera gives when asked why."""


class Camera:
    period, bulk_endpoint = 1 / FPS, descriptors.BULK_ENDPOINT

    def __init__(self):
        self.light = 0.0
        """Stops."""
        self.sends_frames = True
        self.on_request = lambda name, request, value: None
        """It may raise StallError, or OSError for a fault on the wire."""
        self.levels = []
        """The brightness of each frame so far."""
        self.power_on()

    def power_on(self):
        self.values = {control.name: control.default for control in _CONTROLS.values()}
        self._last_error, self._own_exposure, self._exposing = 0, 200.0, deque(maxlen=2)

    @property
    def is_manual(self):
        return self.values['mode'] == MANUAL

    def control(self, setup, data):
        try:
            if setup.kind & _OF_CLASS:
                return self._video_request(setup, data)
            if setup.request != _GET_DESCRIPTOR:
                return bytes(2 * (setup.kind >> 7))
            return descriptors.DESCRIPTORS[setup.value]
        except (StallError, KeyError) as stall:
            self._last_error = stall.args[0] if isinstance(stall, StallError) else INVALID_REQUEST
            raise OSError(errno.EPIPE, os.strerror(errno.EPIPE)) from None

    def bulk(self):
        if not self.sends_frames:
            return b''
        time = min(self.values['time'], 10_000 / FPS)
        self._exposing.append(time * (1 + self.values['gain'] / 10) if self.is_manual
                              else self._own_exposure)
        lit = self._exposing[0] * 2 ** self.light / 1500
        row = [min(lit * reflectance, 1.0) ** 0.45 for reflectance in _REFLECTANCES]
        self.levels.append(statistics.fmean(row))
        if not self.is_manual:
            self._own_exposure *= (OWN_LEVEL / self.levels[-1]) ** 0.7
        pixels = bytes(byte for level in row for byte in (round(16 + 219 * level), 128))
        return bytes([2, _END_OF_FRAME | len(self.levels) % 2]) + pixels * HEIGHT

    def _video_request(self, setup, data):
        unit, interface = divmod(setup.index, 256)
        if interface == descriptors.STREAM_INTERFACE:
            return b'' if setup.request == SET else descriptors.STREAM_FORMAT
        if (address := (unit, setup.value >> 8)) == _LAST_ERROR:
            return bytes([self._last_error])
        name, size, default, answers = _CONTROLS[address]
        if setup.request == GET_INFO:
            return bytes([0b11])  # It can be read and set.
        self.on_request(name, setup.request, value := int.from_bytes(data, 'little'))
        if setup.request != SET:
            known = {GET: self.values[name], GET_DEFAULT: default, **answers}
            return known[setup.request].to_bytes(size, 'little')
        if name == 'time' and not self.is_manual:
            raise StallError(WRONG_STATE)
        self.values[name] = value
        return b''
