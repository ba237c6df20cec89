"""The PID of a DC iris: from a view of the frame to a drive level."""

import math

from spline_pid.control.command import Range
from spline_pid.control.law.law import tuning
from spline_pid.control.law.pid import Pid
from spline_pid.control.rate_iris.blades import READABLE, Blades, View
from spline_pid.control.status import CONVERGED, DISABLED, SEARCHING
from spline_pid.parameters.schema import Settings

_INTEGRAL_LEADS = 1.5
"""A lead is the time that a drive takes to show. A `kp` of 1 would remove the error in one, and
`ki` counts time in so many, so that the default gains suit."""
_STALL = 0.3
"""A picture that comes nearer at less than this share of the speed expected has stalled."""
_TRIMS = Range(-0.01, 0.01)
"""Drive added at rest, against a creep too slow to show; and the first of a search."""
_SURE_PUSH = 0.2
"""Moves any blades that can move."""
_PROGRESS = 1.04
_STOP_S, TRAVEL_S = 0.25, 1.5
"""Blades that such a push has not brought that factor nearer in this time are at an end stop. Black
or white may hide their whole travel."""


class RateLaw:
    """The PID's output is the speed wanted of the brightness, and `Blades` finds the drive.

    Without the predictor it is the drive itself, as in a camera's firmware, and time is seconds.
    """

    def __init__(self, settings: Settings, blades: Blades) -> None:
        self._settings, self.blades = settings, blades
        self.pid = Pid(*tuning(settings), derivative_filter=0.1)
        self.drive, self.resting = blades.hold, False
        self.stop = 0
        """1 at the open end stop and -1 at the other, until the caller clears it."""
        self._stalled_s = self._stuck_s = self._pushed_s = self._search = self._farthest = 0.0
        self._side, self._trim, self._rested_s, self._rested_at = 0, 0.0, 0.0, 0.0

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self.pid.retune(*tuning(settings))
        if not settings['enabled']:
            self.interrupt()

    def interrupt(self) -> None:
        """Something else drives the blades for a while."""
        self.resting, self._side, self._stalled_s, self._search = False, 0, 0.0, 0.0
        self._pushed_s = 0.0
        self.pid.reset()

    def level(self, view: View) -> float:
        """The brightness that the PID sees."""
        if not self._settings['predictor.enabled']:
            return view.brightness
        return float(min(1.0, self._settings['setpoint'] * 2 ** (view.excess / view.contrast)))

    def state(self, view: View) -> str:
        if not self._settings['enabled']:
            return DISABLED
        return CONVERGED if self.resting and self._miss(view) < 1 else SEARCHING

    def step(self, view: View, limits: Range, period: float, dt: float) -> None:
        """`period` is that of the camera's frames, and `dt` the time since the last step."""
        blades, pid = self.blades, self.pid
        if not self.stop:
            self._watch(view, limits, period, dt)
        if self.stop:
            self.drive = blades.drive(1.5 * _SURE_PUSH * self.stop)
        elif self._settings['predictor.enabled']:
            self._steer(view, period, dt)
        else:
            pid.limits = limits.low - blades.hold, limits.high - blades.hold
            self.resting = self._miss(view) < (1 if self.resting else 0.5)
            self.drive = blades.hold + (
                pid.output if self.resting else pid.update(view.brightness, dt))
        self.drive = limits.clamp(self.drive)

    def _miss(self, view: View) -> float:
        """In deadbands, which are widened so that ripple is not chased."""
        band = max(self._settings['deadband'], min(0.83 * self.blades.noise, 0.1))
        return float(abs(self.level(view) / self._settings['setpoint'] - 1) / band)

    def _steer(self, view: View, period: float, dt: float) -> None:
        settings, blades, pid = self._settings, self.blades, self.pid
        setpoint, lead = settings['setpoint'], (blades.delay + 0.5) * period + blades.lag
        ahead = view if self._stalled_s else view._replace(excess=blades.forecast(period))
        rested, self.resting = self.resting, self._miss(ahead) < (1 if self.resting else 0.5)
        if self.resting:
            pid.reset()
            if not rested:
                self.drive, self._rested_s = blades.hold + self._trim, 0.0
            if self._rested_s < lead:
                self._rested_at = view.excess
            self._rested_s += dt
            return
        if rested and self._rested_s > 2 * lead and self._miss(view) < 1.5:
            creep = (view.excess - self._rested_at) / self._rested_s
            self._trim = _TRIMS.clamp(self._trim - creep / blades.gain)
        gain, level = blades.gain_at(min(ahead.excess, 0.0)), self.level(ahead)
        to_speed = view.contrast / (setpoint * lead)
        fastest = gain * min(1.0, (settings['max_step'] or math.inf) / (period * blades.gain))
        pid.limits = -fastest / to_speed, fastest / to_speed
        pid.update(level, dt / lead / _INTEGRAL_LEADS)
        p, i, d = pid.terms
        if not self._stalled_s:
            # The blades are an integrator themselves, so ours must be empty when they arrive.
            # One built up on a long fall would slam them shut.
            kept = i * pid.error(level) > 0 and level < 2 * setpoint
            pid.hold_at(p + d + i * math.exp(-dt / lead) * kept)
        self.drive = blades.drive(pid.output * to_speed / gain
                                  + math.copysign(self._search, pid.output))

    def _watch(self, view: View, limits: Range, period: float, dt: float) -> None:
        """Notice a stall, and tell an end stop from a dead zone by pushing harder."""
        blades, side = self.blades, 1 if self.level(view) < self._settings['setpoint'] else -1
        push = blades.push(blades.shown) * side
        # What moves in a black picture is noise.
        speed = blades.speed * side if view.brightness > READABLE.low else 0.0
        if push > 0 and speed < _STALL * push * blades.gain and not self.resting:
            self._stalled_s += dt
            if self._stalled_s > 2.5 * period:  # The push grows by a factor of e in `_STOP_S`.
                self._search = min(self._search + (_TRIMS.high + self._search) * dt / _STOP_S, 1.0)
        else:
            self._stalled_s, self._search = 0.0, self._search * 0.8 * (push > 0)
        nearness = (view.brightness + READABLE.low) ** side
        if self.resting or side != self._side or nearness > _PROGRESS * self._farthest:
            self._side, self._farthest, self._stuck_s = side, nearness, 0.0
        self._farthest = min(self._farthest, nearness)
        hard = push >= _SURE_PUSH or (push > 0 and not limits.low < blades.shown < limits.high)
        self._stuck_s = self._stuck_s + dt if hard else 0.0
        self._pushed_s = self._pushed_s + dt if hard else 0.0  # Noise can pass for progress.
        patience = _STOP_S if READABLE.low < view.brightness < READABLE.high else TRAVEL_S
        if self._stuck_s > 2 * period + patience or self._pushed_s > 2 * (period + TRAVEL_S):
            self.stop = side
            self.interrupt()
