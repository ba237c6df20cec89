"""Converts between an actuator's physical value and the value that a driver takes."""

import math
from collections.abc import Callable

import numpy as np

from spline_pid.control.command import Range
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import SHUTTER_UNITS, Channel

Conversion = Callable[[float], float]

_RANGE_GAIN_STOPS = 4.0
"""Assumed across a gain range in unknown units. Generous, since too much only slows the loop."""
_NUDGE = 0.005
_UNSEEN_STEP = 0.06
"""A change of exposure by this share moves brightness by about the deadband."""
_ROUNDING_S, _ROUNDING_FACTOR = 2e-4, 1.5
"""A shutter that a driver shortens by more, or lengthens by more, has met a limit."""
_UNBOUNDED = {'shutter': (1e-9, 1e3), 'gain': (1e-3, 1e5), 'iris': (0.0, 1.0)}


class Scale:
    """One of a driver's controls: its unit, its range and its grid."""

    def __init__(self, channel: Channel, advertised: Range | None, is_integer: bool) -> None:
        self.channel, self.is_integer = channel, is_integer
        self.warning = ''
        if advertised is not None and not advertised.low <= advertised.high:
            self.warning = (f'{channel.name} advertises the impossible range {advertised.low:g}..'
                            f'{advertised.high:g}, which is ignored; set '
                            f'driver.{channel.actuator}.range')
            advertised = None
        known = advertised or (Range(*channel.range) if channel.range else None)
        self._to_physical, self._to_device = _conversions(channel, known)
        self._floor = _UNBOUNDED[channel.actuator][0]
        widest = Range(*map(self._to_device, _UNBOUNDED[channel.actuator]))
        self._origin = known.low if known else 0.0
        self._step = (known.step if known else 0.0) or float(is_integer)
        self._range = Range(*map(widest.clamp, known[:2])) if known else widest
        self._advertised = self._range

    @property
    def limits(self) -> Range:
        """What the actuator can do, in physical units."""
        low, high = (self.physical(self._legal(end)) for end in self._range[:2])
        on_grid = self.channel.actuator == 'shutter' and self._step
        return Range(low, high, self._shutter_step() if on_grid else 0.0)

    def physical(self, device: float) -> float:
        return max(self._to_physical(self._range.clamp(device)), self._floor)

    def device(self, physical: float) -> int | float:
        """The nearest value that the driver takes."""
        value = self._legal(self._to_device(physical))
        return round(value) if self.is_integer else float(value)

    def beside(self, device: float) -> int | float:
        """The nearest other value that the driver takes; this one, if the step could be seen."""
        step = self._step or _NUDGE * (abs(device) or 1.0)
        other = self._legal(device - step if device - step >= self._range.low else device + step)
        if not math.isclose(self.physical(other), self.physical(device), rel_tol=_UNSEEN_STEP):
            return device
        return round(other) if self.is_integer else float(other)

    def takes(self, device: float) -> bool:
        return self._range.low <= device <= self._range.high

    def measured(self, device: float) -> float:
        """A value that the camera reports, which may lie outside the range; NaN if none could."""
        low, high = _UNBOUNDED[self.channel.actuator]
        try:
            physical = self._to_physical(device)
        except OverflowError:
            return math.nan
        return physical if low <= physical <= high else math.nan

    def narrow(self, low: float | None = None, high: float | None = None) -> None:
        """Move an end of the range to a limit that the driver has shown but did not advertise."""
        low = self._range.low if low is None else self._advertised.clamp(low)
        high = self._range.high if high is None else self._advertised.clamp(high)
        if high - low >= self._step:
            self._range = Range(low, high)

    def note_reached(self, asked: float, reached: float) -> None:
        """A driver that advertises no range shows it by what it makes of a time."""
        if self.channel.actuator != 'shutter' or reached <= 0:
            return
        if self.physical(asked) - self.physical(reached) > _ROUNDING_S:
            self.narrow(high=reached)
        elif self.physical(reached) > _ROUNDING_FACTOR * self.physical(asked):
            self.narrow(low=reached)

    def _shutter_step(self) -> float:
        if self.channel.unit != 'table':
            return self._to_physical(self._step)
        top = self._advertised.high
        return self._to_physical(top) - self._to_physical(top - self._step)

    def _legal(self, value: float) -> float:
        if not self._step:
            return self._range.clamp(value)
        steps = Range(math.ceil((self._range.low - self._origin) / self._step - 1e-12),
                      math.floor((self._range.high - self._origin) / self._step + 1e-12))
        return self._origin + self._step * steps.clamp(round((value - self._origin) / self._step))


def _conversions(channel: Channel, known: Range | None) -> tuple[Conversion, Conversion]:
    """To physical units, and back."""
    unit = channel.unit
    if unit == 'table':
        devices, physicals = zip(*channel.table, strict=True)
        return (lambda v: float(np.interp(v, devices, physicals)),
                lambda v: float(np.interp(v, physicals, devices)))
    if unit in ('dB', 'mdB'):
        per_decade = 20 if unit == 'dB' else 20_000
        return lambda v: 10 ** (v / per_decade), lambda v: per_decade * math.log10(v)
    if unit == 'range':
        if known is None or known.low == known.high:
            raise ParameterError(f'{channel.name} advertises no range; set '
                                 f'driver.{channel.actuator}.range')
        low, span = known.low, known.high - known.low
        if channel.actuator == 'iris':
            return lambda v: (v - low) / span, lambda v: low + v * span
        per_stop = span / _RANGE_GAIN_STOPS
        return lambda v: 2 ** ((v - low) / per_stop), lambda v: low + math.log2(v) * per_stop
    size = {**SHUTTER_UNITS, 'factor': 1.0, 'fraction': 1.0, 'ISO': 0.01}[unit]
    return lambda v: v * size, lambda v: v / size
