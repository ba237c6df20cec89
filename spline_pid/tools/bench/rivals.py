"""Models of other open exposure laws, written from descriptions of them.

They are given what their originals get and ours does not: the exposure that each frame really
had, straight from the simulator. Both use the plant's limits and raise time before gain.
"""

import math
from typing import Any

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.split.ladder import Split
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import LUMA, full_brightness

_LIMITS = CONTROLLER.settings()


class RaspberryPiAgc:
    """A ratio step on linear zone statistics, then a low-pass filter.

    Its linear target is the one that gives the setpoint on this scene. The histogram constraint
    is left out, as it would move the target; fast desaturation needs a target above 0.4.
    """

    _ZONES = (3, 5)
    _STARTUP_FRAMES = 10
    _STABLE_REGION = 0.02

    def __init__(self, camera: Camera, setpoint: float, speed: float = 0.2) -> None:
        self._camera, self._setpoint, self._speed = camera, setpoint, speed
        self._split = Split(_LIMITS, {}, 1.0, glide=False)
        self._scene: object = None
        self._target = 0.0
        self._filtered = 1e-3
        self._frames = 0

    def update(self, image: Any, stamp: float) -> Command:
        if self._scene is not self._camera.scene:
            self._scene, self._target = self._camera.scene, self._linear_target()
        zones = self._zone_means()
        ratio = 1.0
        for _ in range(8):
            extra = min(10.0, self._target / (float((np.minimum(zones * ratio, 1) @ LUMA).mean())
                                              + 0.001))
            ratio *= extra
            if abs(extra - 1) < 0.01:
                break
        low, high = (2 ** stops for stops in self._split.limits)
        applied = self._camera.applied
        wanted = min(max(ratio * applied.shutter * applied.gain, low), high)
        self._frames += 1
        distance = abs(self._filtered / wanted - 1)
        if self._frames <= self._STARTUP_FRAMES:
            self._filtered = wanted
        elif distance > self._STABLE_REGION:
            speed = math.sqrt(self._speed) if distance < 0.2 else self._speed
            self._filtered += speed * (wanted - self._filtered)
        return self._split.command(math.log2(self._filtered))

    def _zone_means(self) -> Any:
        return np.array([zone.mean(axis=(0, 1))
                         for band in np.array_split(self._camera.linear, self._ZONES[0])
                         for zone in np.array_split(band, self._ZONES[1], axis=1)])

    def _linear_target(self) -> float:
        low, high = -20.0, 20.0
        for _ in range(24):
            linear = np.minimum(self._camera.scene * 2 ** ((low + high) / 2), 1)
            shown = (linear ** (1 / self._camera.settings['sensor.gamma']) @ LUMA).mean()
            low, high = ((low + high) / 2, high) if shown < self._setpoint else (
                low, (low + high) / 2)
        return float((linear @ LUMA).mean()) + 0.001


class SpinnakerRatio:
    """Multiplies one actuator by target over brightness, then skips frames until that shows.

    It meters every pixel, and its tolerance keeps its default share of the target.
    """

    _TOLERANCE = 5 / 120
    _MAX_SKIP = 10
    _MIN_GAIN_DB = 0.5

    def __init__(self, camera: Camera, setpoint: float) -> None:
        self._camera, self._setpoint = camera, setpoint
        self._command = camera.command
        self._skip = 0

    def update(self, image: Any, stamp: float) -> Command:
        if np.allclose(self._camera.applied, self._command, rtol=0.1, atol=0):
            self._skip = 0
        if self._skip:
            self._skip -= 1
            return self._command
        brightness = max(full_brightness(image), 1 / 255)
        if abs(brightness - self._setpoint) > self._TOLERANCE * self._setpoint:
            command = self._step(min(max(self._setpoint / brightness, 0.1), 10))
            if command != self._command:
                self._command, self._skip = command, self._MAX_SKIP
        return self._command

    def _step(self, ratio: float) -> Command:
        _, shutter, gain = self._command
        if (gain > 1) if ratio < 1 else (shutter >= _LIMITS['shutter.max']):
            decibels = 20 * math.log10(gain) + 10 * math.log10(ratio)
            gain = 10 ** (decibels / 20) if decibels > self._MIN_GAIN_DB else 1.0
            return Command(1.0, shutter, min(gain, _LIMITS['gain.max']))
        return Command(1.0, min(max(shutter * ratio, _LIMITS['shutter.min']),
                                _LIMITS['shutter.max']), gain)
