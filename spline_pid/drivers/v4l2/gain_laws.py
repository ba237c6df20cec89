"""What the codes of a bare sensor's gain mean. The laws agree with libcamera's sensor helpers."""

import re
from collections.abc import Callable
from contextlib import suppress

from spline_pid.drivers.v4l2 import sysfs
from spline_pid.drivers.v4l2.ioctls import Control, Device
from spline_pid.parameters.driver_profile import Table

Law = Callable[[int], float]
"""From a code to a factor."""


def _reciprocal(full: int) -> Law:
    return lambda code: full / max(full - code, 1)


def _decibels(step: float) -> Law:
    return lambda code: float(10 ** (code * step / 20))


def _fractions(unity: int) -> Law:
    return lambda code: code / unity


_LAWS = {name: law for names, law in (
    ('imx219', _reciprocal(256)),
    ('imx214 imx258', _reciprocal(512)),
    ('imx477 imx519 imx708', _reciprocal(1024)),
    ('imx283', _reciprocal(2048)),
    ('imx296', _decibels(0.1)),
    ('imx290 imx327 imx335 imx415 imx462', _decibels(0.3)),
    ('ov5640 ov5647 ov5693 ov7251 ov9281 ov9282', _fractions(16)),
    ('ov2685 ov2740 ov4689 ov5670 ov5675 ov8858 ov8865 ov13858', _fractions(128)),
) for name in names.split()}
_NAME = re.compile(f'({"|".join(_LAWS)})(?![0-9])')
"""Drivers add a variant and a bus address, as in `imx708_wide 10-001a`."""
_TELLING_RANGES = {(0, 232): 'imx219', (0, 978): 'imx477', (112, 960): 'imx708'}
"""For a sensor whose name cannot be had. That of the imx258 is also the imx296's."""


def sensor_gains(gain: Control, name: str, is_subdevice: bool) -> Table:
    """Empty if the law is unknown. It starts at unity, though some drivers offer codes below."""
    sensor = (_sensor_in(name) or ('' if is_subdevice else _sensor_behind(gain))
              or _TELLING_RANGES.get((gain.low, gain.high)))
    if not sensor:
        return _proportional(gain)
    law = _LAWS[sensor]
    unity = next((code for code in range(gain.low, gain.high) if law(code) >= 1), gain.low)
    return _tabulated(law, gain._replace(low=unity))


def jetson_gains(gain: Control) -> Table:
    """Decibels are scaled by a power of ten that only the device tree knows.

    Sensors span 10 to 99 dB.
    """
    per_decibel = 10 ** max(len(str(gain.high)) - 2, 0)
    return _proportional(gain) or _tabulated(_decibels(1 / per_decibel), gain)


def _sensor_in(name: str) -> str:
    return found[1] if (found := _NAME.search(name.lower())) else ''


def _sensor_behind(gain: Control) -> str:
    """A capture node passes its sensor's controls on, but bears the name of the receiver."""
    sensors = set()
    for path in sysfs.nodes('v4l-subdev'):
        if sensor := _sensor_in(sysfs.attribute(path, 'name')):
            with suppress(OSError), Device(path) as subdevice:
                if subdevice.control(gain.id) == gain:
                    sensors.add(sensor)
    return sensors.pop() if len(sensors) == 1 else ''


def _proportional(gain: Control) -> Table:
    """Codes that start above 0 count fractions of unity gain, such as sixteenths."""
    return ((gain.low, 1.0), (gain.high, gain.high / gain.low)) if gain.low > 0 else ()


def _tabulated(law: Law, gain: Control) -> Table:
    codes = sorted({gain.low + (gain.high - gain.low) * n // 128 for n in range(129)})
    return tuple((code, law(code)) for code in codes)
