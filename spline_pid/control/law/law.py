"""The law stage: the PID, with its deadband, pace and step limit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from spline_pid.control.command import Reach
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.control.status import CONVERGED, DISABLED, SEARCHING, TOO_BRIGHT, TOO_DARK
from spline_pid.parameters.schema import Settings

_ON_TARGET = 0.002
"""Share of the setpoint at which a frame's steps end early."""
_SETTLE_SHARE = 1 / 3
"""Of the deadband: the loop rests only once this close, so noise cannot push it out again."""
_GRID_SHARE = 0.55
"""Of a step that no actuator can fill: the miss that it may leave."""
_NEAR_ENOUGH = math.log2(1.05)
"""Stops of brightness. A picture that can get no nearer than this is worth a warning."""


class Outlook(NamedTuple):
    """What the PID acts on: the forecast if there is one, or else the picture."""

    brightness: float
    contrast: float
    """Stops of exposure for a stop of brightness."""
    need: float | None = None
    """The exposure that the forecast calls for, in stops."""
    steps: int = 1
    """The most that the PID may take within this frame, under `pace: fast`."""
    step: float = 1.0
    """The PID's time step; 0 holds it."""


class Law:
    """The PID's output is exposure in stops, and its time is steps."""

    def __init__(self, settings: Settings, reach: Reach) -> None:
        self._settings = settings
        # Without a filter, the derivative would pass each frame's noise on.
        self.pid = Pid(*tuning(settings), limits=reach.limits, derivative_filter=2.0)
        self.pid.reset(reach.held)
        self._resting = False
        self.state, self.error = SEARCHING, 0.0

    def configure(self, settings: Settings, changed: set[str]) -> None:
        """Switch to new settings without a jump in exposure."""
        self._settings = settings
        if changed & {'kp', 'ki', 'kd', 'error_mode', 'setpoint'}:
            self.pid.retune(*tuning(settings))
        self._resting &= not changed & {'setpoint', 'deadband'}

    def decide(self, outlook: Outlook, reach: Reach) -> bool:
        """Move the PID's output. Returns False to leave the command as it is."""
        settings, pid = self._settings, self.pid
        pid.limits = reach.limits
        level = self._level(outlook, pid.output)
        self.error = pid.error(level)
        if not settings['enabled']:
            self.state = DISABLED
            return False
        miss = abs(math.log2((self._level(outlook, reach.held) + 1e-9) / settings['setpoint']))
        band = math.log2(1 + settings['deadband']) * (1 if self._resting else _SETTLE_SHARE)
        if outlook.need is not None:
            band = max(band, 2 * _ON_TARGET)
        grid, hidden = (_GRID_SHARE * step / outlook.contrast for step in reach[2:])
        self._resting = miss < band + grid + hidden
        if moves := not self._resting and outlook.step > 0:
            self._move(outlook)
        else:
            pid.reset(pid.output)
        dark = level < settings['setpoint']
        if self._resting and miss < max(band, _NEAR_ENOUGH) + grid:
            self.state = CONVERGED
        elif self._resting or abs(pid.output - reach.limits[dark]) <= 1e-6:
            self.state = TOO_DARK if dark else TOO_BRIGHT
        else:
            self.state = SEARCHING
        return moves

    def _level(self, outlook: Outlook, stops: float) -> float:
        """The brightness that the PID sees at an exposure."""
        if outlook.need is None:
            return outlook.brightness
        above = (stops - outlook.need) / outlook.contrast
        level: float = self._settings['setpoint'] * 2.0 ** above
        return level if level < 1 else 1.0

    def _move(self, outlook: Outlook) -> None:
        settings, pid = self._settings, self.pid
        setpoint, start = settings['setpoint'], pid.output
        stops, level = start, self._level(outlook, start)
        side, stride = math.copysign(1.0, setpoint - level), settings['max_step'] or math.inf
        steps = outlook.steps if settings['pace'] == 'fast' else 1
        if steps > 1:
            pid.reset(start)
        for _ in range(steps):
            before, stops = stops, pid.update(level, outlook.step)
            level = self._level(outlook, stops)
            if stops == before or (setpoint - level) * side < _ON_TARGET * setpoint:
                break
        if outlook.need is not None and (setpoint - level) * side < 0:
            stops = outlook.need  # However high the gains, stop where the forecast says.
        stops = min(max(stops, start - stride), start + stride)
        if stops != pid.output:
            pid.hold_at(stops)


def tuning(settings: Settings) -> tuple[float, float, float, Callable[[float], float]]:
    curve = ERROR_CURVES[settings['error_mode']]
    return settings['kp'], settings['ki'], settings['kd'], curve(settings['setpoint'])
