"""What the sensor makes of the shutter time and the gain that it is sent."""

import math

from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings

_SLACK = 1e-9
"""So that a time which is on a step is not rounded down from it."""
_OWN_GAIN_RANGE = (1.0, 16.0)
_OWN_GAIN_SPEED = 0.3
"""The power of target over brightness by which a camera's own gain moves in a frame."""


def real_shutter(sent: float, held: float, settings: Settings) -> float:
    """Seconds. `held` is the time in use until now."""
    limit = settings['sensor.shutter_limit'] or math.inf
    if sent > limit and settings['sensor.over_limit'] == 'keep':
        return held
    shutter = min(sent, limit)
    down = settings['sensor.shutter_rounding'] == 'down'
    if (rung := settings['sensor.shutter_ladder']) and shutter > 0:
        shutter = rung * 2.0 ** _whole(math.log2(shutter) - math.log2(rung), down)
    if step := settings['sensor.shutter_step']:
        shutter = max(1, _whole(shutter / step, down)) * step
    return float(min(shutter, limit))


def real_gain(sent: float, settings: Settings) -> float:
    wrap, switch = settings['sensor.gain_wrap'], settings['sensor.conversion_gain']
    if wrap and sent > wrap:
        sent /= wrap
    return float(sent ** settings['sensor.gain_exponent'] * (2 if 0 < switch <= sent else 1))


def eased(present: Command, setting: Command, share_left: float) -> Command:
    """Shutter and gain a frame later, with this share of the stops still to go."""
    shutter, gain = (new * (old / new) ** share_left if old and new else new
                     for old, new in zip(present[1:], setting[1:], strict=True))
    return Command(setting.iris, shutter, gain)


def own_gain(gain: float, brightness: float, target: float) -> float:
    """The next gain of a camera that keeps its automatic gain on."""
    low, high = _OWN_GAIN_RANGE
    return float(min(max(gain * (target / max(brightness, 0.01)) ** _OWN_GAIN_SPEED, low), high))


def _whole(value: float, down: bool) -> int:
    return math.floor(value + _SLACK) if down else round(value)
