"""Models of other open exposure laws, written from descriptions of them.

They are given what their originals get and ours does not: the exposure that each frame really
had, straight from the simulator. All use the plant's limits.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Command, Range
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.scene import LUMA, full_brightness
from spline_pid.simulation.trial import Controller
from spline_pid.tools.bench.rig import Ideal, Rig

_LIMITS = CONTROLLER.settings()
_SHUTTER, _GAIN = (Range(_LIMITS[f'{name}.min'], _LIMITS[f'{name}.max'])
                   for name in ('shutter', 'gain'))


class RaspberryPiAgc:
    """A ratio step on linear statistics, then a low-pass filter. The Pi 4 meters 15 zones.

    It keeps its stock target, from which it leaves white sooner than from ours. The histogram
    constraint is left out, which also makes it quicker; only that would turn desaturation on.
    """

    TARGET = 0.165
    """Mean linear luma."""
    _ZONES = (3, 5)
    _STARTUP_FRAMES = 10
    _STABLE_REGION = 0.02
    _FLOOR = 0.001
    """Added to the mean before dividing by it."""

    def __init__(self, camera: Rig, speed: float = 0.2) -> None:
        self._camera, self._speed = camera, speed
        self._filtered = 1e-3
        self._frames = 0

    def update(self, image: Any, stamp: float) -> Command:
        applied = self._camera.applied
        reach = Range(_SHUTTER.low * _GAIN.low, _SHUTTER.high * _GAIN.high)
        wanted = reach.clamp(self._ratio() * applied.shutter * applied.gain)
        self._frames += 1
        if self._frames <= self._STARTUP_FRAMES:
            self._filtered = wanted
        elif abs(wanted / self._filtered - 1) >= self._STABLE_REGION:
            near = abs(self._filtered / wanted - 1) < 0.2
            self._filtered += (math.sqrt(self._speed) if near else self._speed) * (
                wanted - self._filtered)
        shutter = _SHUTTER.clamp(self._filtered / _GAIN.low)
        return Command(1.0, shutter, _GAIN.clamp(self._filtered / shutter))

    def _ratio(self) -> float:
        mean_at = self._statistics(self._camera.linear)
        ratio = 1.0
        for _ in range(8):
            extra = min(10.0, self.TARGET / (mean_at(ratio) + self._FLOOR))
            ratio *= extra
            if extra < 1.01:
                break
        return ratio

    def _statistics(self, linear: NDArray[Any]) -> Callable[[float], float]:
        """The mean luma that it expects at each ratio of exposure."""
        zones = np.array([zone.mean(axis=(0, 1))
                          for band in np.array_split(linear, self._ZONES[0])
                          for zone in np.array_split(band, self._ZONES[1], axis=1)])
        return lambda ratio: float(_luma(np.minimum(zones * ratio, 1), linear.ndim).mean())


class RaspberryPi5Agc(RaspberryPiAgc):
    """The same law on a histogram of luma, which tells it how many pixels will clip."""

    _BINS = 1024

    def _statistics(self, linear: NDArray[Any]) -> Callable[[float], float]:
        bins = np.minimum(_luma(linear, linear.ndim) * self._BINS, self._BINS - 1).astype(np.intp)
        shares = np.bincount(bins.ravel(), minlength=self._BINS) / bins.size
        centres = (np.arange(self._BINS) + 0.5) / self._BINS
        return lambda ratio: float(shares @ np.minimum(centres * ratio, 1))


class SpinnakerRatio:
    """Multiplies one actuator by target over brightness, then skips frames until that shows.

    It meters every pixel, and its tolerance keeps its default share of the target. With
    `gain_priority` it keeps the gain low; the driver's default keeps the time short.
    """

    _TOLERANCE = 5 / 120
    _MAX_SKIP = 10
    _MIN_GAIN_DB = 0.5

    def __init__(self, camera: Rig, setpoint: float, gain_priority: bool = True) -> None:
        self._camera, self._setpoint, self._gain_priority = camera, setpoint, gain_priority
        self._command = camera.command
        self._skip = 0

    def update(self, image: Any, stamp: float) -> Command:
        if self._skip < self._MAX_SKIP and self._has_landed():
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

    def _has_landed(self) -> bool:
        """Time, and gain in decibels, are within about 10 % of what was sent."""
        sent, shown = self._command, self._camera.applied
        return all(abs(a - b) <= 0.05 * (a + b) for a, b in (
            (sent.shutter, shown.shutter), (math.log(sent.gain), math.log(shown.gain))))

    def _step(self, ratio: float) -> Command:
        _, shutter, gain = self._command
        if self._gain_priority:
            by_gain = gain > 1 if ratio < 1 else shutter >= _SHUTTER.high
        else:
            by_gain = shutter <= _SHUTTER.low if ratio < 1 else gain < _GAIN.high
        if not by_gain:
            return Command(1.0, _SHUTTER.clamp(shutter * ratio), gain)
        decibels = 20 * math.log10(gain) + 10 * math.log10(ratio)
        return Command(1.0, shutter, _GAIN.clamp(10 ** (decibels / 20))
                       if decibels > self._MIN_GAIN_DB else 1.0)


PI_5_AT_FULL_SPEED = 'Raspberry Pi 5 model, full speed'
BEST_RIVALS = ('Raspberry Pi 5 model', PI_5_AT_FULL_SPEED, 'Spinnaker model, gain priority')


def rivals(setpoint: float) -> dict[str, Callable[[Rig], Controller]]:
    return {
        'Raspberry Pi 4 model': RaspberryPiAgc,
        'Raspberry Pi 5 model': RaspberryPi5Agc,
        PI_5_AT_FULL_SPEED: partial(RaspberryPi5Agc, speed=1.0),
        'Spinnaker model': partial(SpinnakerRatio, setpoint=setpoint, gain_priority=False),
        'Spinnaker model, gain priority': partial(SpinnakerRatio, setpoint=setpoint),
    }


def aim(law: Controller, camera: Rig, setpoint: float) -> Ideal:
    """Each law is scored against its own target."""
    if isinstance(law, RaspberryPiAgc):
        return camera.ideal(law.TARGET, linear=True)
    return camera.ideal(setpoint)


def _luma(values: NDArray[Any], frame_dimensions: int) -> Any:
    return values @ LUMA if frame_dimensions == 3 else values
