"""The PID of a DC iris: from brightness to a drive level."""

import math
from collections.abc import Callable

from spline_pid.control.command import Range
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.control.rate_iris.blades import READABLE, Blades
from spline_pid.parameters.schema import Settings

_INTEGRAL_LEADS = 1.5
"""A lead is the time that a drive takes to show. A `kp` of 1 would remove the error in one, and
`ki` counts time in so many, so that the default gains suit."""
_FAR = 1.8
"""Times the setpoint. An integral built up on the fall from brighter would slam the blades shut."""
_STALL = 0.3
"""A picture that comes nearer at less than this share of the speed expected has stalled."""
_SEARCH, _SEARCH_S = 0.05, 0.25
"""The push then grows by this much a second, and by a factor of e in this time."""
_TRIMS = Range(-0.01, 0.01)
"""Drive added at rest, against a creep too slow to show from frame to frame."""
_SURE_PUSH = 0.2
"""Moves any blades that can move."""
_PROGRESS = 1.04
_STOP_S, _BLIND_STOP_S = 0.25, 1.5
"""Blades that such a push has not brought that factor nearer in this time are at an end stop. Black
or white may hide their whole travel."""


class RateLaw:
    """The PID's output is the speed wanted of the brightness, and `Blades` finds the drive.

    Without the predictor it is the drive itself, as in a camera's firmware, and time is seconds.
    """

    def __init__(self, settings: Settings, blades: Blades) -> None:
        self._settings, self._blades = settings, blades
        self.pid = Pid(*_tuning(settings), derivative_filter=0.1)
        self.drive, self.resting = blades.hold, False
        self.stop = 0
        """1 at the open end stop and -1 at the other, until the caller clears it."""
        self._stalled_s = self._stuck_s = self._search = self._farthest = 0.0
        self._side, self._trim, self._rested_s, self._rested_at = 0, 0.0, 0.0, 0.0

    @property
    def band(self) -> float:
        """The deadband, widened so that ripple is not chased."""
        return float(max(self._settings['deadband'], min(2.5 * self._blades.noise, 0.1)))

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.pid.retune(*_tuning(settings))
        if not settings['enabled']:
            self.interrupt()

    def interrupt(self) -> None:
        """Something else drives the blades for a while."""
        self.resting, self._side, self._stalled_s, self._search = False, 0, 0.0, 0.0
        self.pid.reset()

    def step(self, level: float, limits: Range, period: float, dt: float) -> None:
        """`period` is that of the camera's frames, and `dt` the time since the last step."""
        settings, blades = self._settings, self._blades
        if not self.stop:
            self._watch(level, limits, period, dt)
        if self.stop:
            self.drive = blades.drive(1.5 * _SURE_PUSH * self.stop)
        elif settings['predictor.enabled']:
            self._steer(level, period, dt)
        else:
            self.pid.limits = limits.low - blades.hold, limits.high - blades.hold
            self.resting = self._rests(level)
            self.drive = blades.hold + (
                self.pid.output if self.resting else self.pid.update(level, dt))
        self.drive = limits.clamp(self.drive)

    def _rests(self, level: float) -> bool:
        return bool(abs(level / self._settings['setpoint'] - 1)
                    < self.band / (1 if self.resting else 2))

    def _steer(self, level: float, period: float, dt: float) -> None:
        settings, blades, pid = self._settings, self._blades, self.pid
        setpoint, lead = settings['setpoint'], (blades.delay + 0.5) * period + blades.lag
        forecast = level if self._stalled_s else blades.forecast(period)
        rested, self.resting = self.resting, self._rests(forecast)
        if self.resting:
            pid.reset()
            if not rested:
                self.drive, self._rested_s = blades.hold + self._trim, 0.0
            if self._rested_s < lead:
                self._rested_at = level
            self._rested_s += dt
            return
        if rested and self._rested_s > 2 * lead and abs(level / setpoint - 1) < 1.5 * self.band:
            creep = (level - self._rested_at) / setpoint / self._rested_s
            self._trim = _TRIMS.clamp(self._trim - 1.3 * creep / blades.gain)
        gain = blades.gain_at(min(forecast, setpoint))
        to_speed = 1 / (min(setpoint, 0.5) * lead)
        fastest = gain * min(1.0, (settings['max_step'] or math.inf) * math.log(2) / (
            settings['predictor.gamma'] * period * blades.gain))
        pid.limits = -fastest / to_speed, fastest / to_speed
        pid.update(forecast, dt / lead / _INTEGRAL_LEADS)
        p, i, d = pid.terms
        if not self._stalled_s:
            # The blades are an integrator themselves, so ours must be empty when they arrive.
            kept = i * pid.error(forecast) > 0 and forecast < _FAR * setpoint
            pid.hold_at(p + d + i * math.exp(-dt / lead) * kept)
        self.drive = blades.drive(pid.output * to_speed / gain
                                  + math.copysign(self._search, pid.output))

    def _watch(self, level: float, limits: Range, period: float, dt: float) -> None:
        """Notice a stall, and tell an end stop from a dead zone by pushing harder."""
        blades, side = self._blades, 1 if level < self._settings['setpoint'] else -1
        push = blades.push(blades.shown) * side
        if push > 0 and blades.speed * side < _STALL * push * blades.gain and not self.resting:
            self._stalled_s += dt
            if self._stalled_s > 2.5 * period:
                self._search = min(self._search + (_SEARCH + self._search / _SEARCH_S) * dt, 1.0)
        else:
            self._stalled_s, self._search = 0.0, self._search * 0.8 * (push > 0)
        nearness = (level + READABLE.low) ** side
        if self.resting or side != self._side or nearness > _PROGRESS * self._farthest:
            self._side, self._farthest, self._stuck_s = side, nearness, 0.0
            blades.mark()
        self._farthest = min(self._farthest, nearness)
        hard = push >= _SURE_PUSH or (push > 0 and not limits.low < blades.shown < limits.high)
        self._stuck_s = self._stuck_s + dt if hard else 0.0
        if self._stuck_s > 2 * period + (
                _STOP_S if READABLE.low < level < READABLE.high else _BLIND_STOP_S):
            self.stop = side
            blades.retract()
            self.interrupt()


def _tuning(settings: Settings) -> tuple[float, float, float, Callable[[float], float]]:
    curve = ERROR_CURVES[settings['error_mode']]
    return settings['kp'], settings['ki'], settings['kd'], curve(settings['setpoint'])
