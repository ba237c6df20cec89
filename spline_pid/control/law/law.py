"""The law stage: the PID on the forecast, with its deadband, pace and step limit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.command import Reach
from spline_pid.control.law.last_resort import NEAR_ENOUGH, LastResort
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.control.light.forecaster import Forecast
from spline_pid.control.status import CONVERGED, DISABLED, SEARCHING, TOO_BRIGHT, TOO_DARK
from spline_pid.parameters.schema import Settings

_FAST_STEPS = 48
"""The forecast has no delay, so the PID can take this many steps on it within one frame."""
_ON_TARGET = 0.002
"""Share of the setpoint at which those steps end early."""
_SETTLE_SHARE = 1 / 3
"""Of the deadband: the loop rests only once this close, so noise cannot push it out again."""
_FASTEST_IRIS_FPS = 30.0
"""An iris lags in seconds, so without a forecast more frames a second must not mean more gain."""
_DERIVATIVE_FILTER_STEPS = 2.0
_FINE = math.log2(1.03)
"""However narrow the deadband, a picture this near is no reason to give up."""
_GRID_SHARE = 0.55
"""Of a step of the shutter that gain cannot fill: the miss that it may leave."""
_TUNING = {'kp', 'ki', 'kd', 'error_mode', 'setpoint'}


class Wish(NamedTuple):
    stops: float
    """The exposure wanted."""
    moving: bool
    """False leaves the command as it is."""
    revert: bool
    """Go back to the command that came nearest."""
    nearest: bool
    """The present command is the nearest so far."""
    error: float
    terms: tuple[float, float, float]
    state: str


class Law:
    """The PID's output is exposure in stops, and its time is steps."""

    def __init__(self, settings: Settings, reach: Reach) -> None:
        self._settings = settings
        self._pid = Pid(*_tuning(settings), derivative_filter=_DERIVATIVE_FILTER_STEPS)
        self.restart(reach)

    def restart(self, reach: Reach) -> None:
        self._pid.limits = reach.limits
        self._pid.reset(reach.held)
        self._resting = False
        self._last_resort = LastResort()

    def configure(self, settings: Settings, changed: set[str]) -> None:
        """Switch to new settings without a jump in exposure."""
        self._settings = settings
        if changed & _TUNING:
            self._pid.retune(*_tuning(settings))
        if changed:
            self._resting &= not changed & {'setpoint', 'deadband'}
            self._last_resort = LastResort()

    def decide(self, forecast: Forecast, shot: Shot, reach: Reach) -> Wish:
        settings, pid = self._settings, self._pid
        pid.limits = reach.limits
        if reach.shift is not None:
            pid.reset(pid.output + reach.shift)
        level_at = self._outlook(forecast, shot, reach)
        level = level_at(pid.output)
        moving = revert = nearest = False
        if settings['enabled']:
            miss = self._miss(level_at(reach.held))
            band = math.log2(1 + settings['deadband'])
            grid = _GRID_SHARE * reach.resolution / forecast.contrast
            self._resting = not forecast.drifting and abs(miss) < grid + band * (
                1 if self._resting else _SETTLE_SHARE)
            if settings['predictor.enabled']:
                metered = self._miss(forecast.metered)
                nearest, revert = self._last_resort.update(metered, forecast.drifting or (
                    abs(metered) < max(band, _FINE) and not shot.in_flight), shot)
            moving = not (self._resting or shot.hold or self._last_resort.gave_up)
            if moving:
                self._move(level_at, forecast, shot, reach)
            else:
                pid.reset(pid.output)
        return Wish(pid.output, moving, revert, nearest, pid.error(level), pid.terms,
                    self._state(level, forecast.metered, shot, reach))

    def _outlook(self, forecast: Forecast, shot: Shot, reach: Reach) -> Callable[[float], float]:
        """The level that the PID sees at each exposure. In doubt, the one nearest the setpoint."""
        if not self._settings['predictor.enabled'] or shot.hold:
            return lambda _: forecast.metered
        setpoint = self._settings['setpoint']
        _, least, most, contrast, *_ = forecast

        def level_at(stops: float) -> float:
            if reach.shortfall is not None:
                stops += reach.shortfall(stops)
            miss = stops - least if stops < least else stops - most if stops > most else 0.0
            level: float = setpoint * 2.0 ** (miss / contrast)
            return level if level < 1 else 1.0

        return level_at

    def _move(self, level_at: Callable[[float], float], forecast: Forecast, shot: Shot,
              reach: Reach) -> None:
        settings, pid = self._settings, self._pid
        setpoint, start = settings['setpoint'], pid.output
        stops, level = start, level_at(start)
        side = math.copysign(1.0, setpoint - level)
        predicting = settings['predictor.enabled']
        steps = _FAST_STEPS if predicting and settings['pace'] == 'fast' else 1
        dt = min(1.0, shot.period * _FASTEST_IRIS_FPS) if reach.moves_iris and not predicting else 1
        if steps > 1:
            pid.reset(start)
        for _ in range(steps):
            before, stops = stops, pid.update(level, dt)
            level = level_at(stops)
            if stops == before or (setpoint - level) * side < _ON_TARGET * setpoint:
                break
        if predicting and (setpoint - level) * side < 0:
            # However high the gains, stop where the forecast meets the setpoint.
            stops -= self._miss(level) * forecast.contrast if level < 1 else stops - forecast.most
        if settings['max_step']:
            stops = min(max(stops, start - settings['max_step']), start + settings['max_step'])
        if stops != pid.output:
            pid.hold_at(stops)

    def _miss(self, level: float) -> float:
        """Stops of brightness above the setpoint."""
        return math.log2((level + 1e-9) / self._settings['setpoint'])

    def _state(self, level: float, metered: float, shot: Shot, reach: Reach) -> str:
        if not self._settings['enabled']:
            return DISABLED
        if self._last_resort.gave_up and abs(self._miss(metered)) > NEAR_ENOUGH:
            return TOO_DARK if metered < self._settings['setpoint'] else TOO_BRIGHT
        if self._resting or self._last_resort.gave_up:
            return SEARCHING if reach.behind or shot.in_flight else CONVERGED
        low, high = reach.limits
        if level < self._settings['setpoint']:
            return TOO_DARK if self._pid.output >= high - 1e-6 else SEARCHING
        return TOO_BRIGHT if self._pid.output <= low + 1e-6 else SEARCHING


def _tuning(settings: Settings) -> tuple[float, float, float, Callable[[float], float]]:
    curve = ERROR_CURVES[settings['error_mode']]
    return settings['kp'], settings['ki'], settings['kd'], curve(settings['setpoint'])
