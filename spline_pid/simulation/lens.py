"""Irises: what moves the blades, and how much light their place lets through."""

import math
from collections.abc import Callable

from spline_pid.parameters.schema import Settings

_EVEN_STOPS = 8.0
_NOTCHES, _NOTCH_STOPS = 17, 0.5
_STEPPER_STEPS = 62
_NETWORK_SLEW = 1.0
"""Openings a second."""
NETWORK_DELAY_FRAMES = 10


def _even(opening: float) -> float:
    return float(2 ** (_EVEN_STOPS * (opening - 1)))


def _notches(opening: float) -> float:
    notch = round(opening * _NOTCHES)
    return 2 ** (_NOTCH_STOPS * (notch - _NOTCHES)) if notch else 0.0


def _stepper(opening: float) -> float:
    return float(30 + 482 * (round(opening * _STEPPER_STEPS) / _STEPPER_STEPS) ** 1.25) / 512


_LAWS = {'even': _even, 'notches': _notches, 'stepper': _stepper, 'network': _even}
KINDS = ('power', *_LAWS, 'dc')


class Lens:
    """A motor with lag and a top speed, which moves the blades through a linkage with slack."""

    def __init__(self) -> None:
        self._motor = self.blades = 1.0
        self._speed = 0.0
        self.law: Callable[[float], float] | None = None
        """From opening to share of light, in place of that of `lens.kind`."""

    def transmission(self, command: float, dt: float, settings: Settings) -> float:
        """Advance by `dt` seconds and return the share of light let through."""
        kind = settings['lens.kind']
        (self._push if kind == 'dc' else self._follow)(command, dt, settings)
        opening = min(max(self.blades + settings['lens.offset'], 0.0), 1.0)
        law = self.law or _LAWS.get(kind)
        return law(opening) if law else float(opening ** settings['lens.exponent'])

    def _follow(self, command: float, dt: float, settings: Settings) -> None:
        lag, slew = settings['lens.lag'], settings['lens.slew']
        reach = dt * (min(slew, _NETWORK_SLEW) if settings['lens.kind'] == 'network' else slew)
        move = (command - self._motor) * (1 - math.exp(-dt / lag) if lag else 1)
        self._motor += min(max(move, -reach), reach)
        slack = settings['lens.backlash'] / 2
        self.blades = min(max(self.blades, self._motor - slack), self._motor + slack)

    def _push(self, drive: float, dt: float, settings: Settings) -> None:
        """A coil against a spring: what is left of the drive after friction sets the speed."""
        force = drive - settings['lens.hold']
        force = math.copysign(max(abs(force) - settings['lens.dead_zone'], 0.0), force)
        lag = settings['lens.coil_lag']
        self._speed += (settings['lens.speed'] * force - self._speed) * (
            1 - math.exp(-dt / lag) if lag else 1)
        self._motor = self.blades = min(max(self.blades + self._speed * dt, 0.0), 1.0)
