"""The law stage: the PID on the forecast, with its deadband, pace and step limit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.command import Reach
from spline_pid.control.law.glide import Glide
from spline_pid.control.law.patience import Patience
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.search import ANOTHER_LIGHT, Search
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.control.law.trimming import Trim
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
_GLIDE_GAIN = 2.0
"""The default kp and ki together. Higher gains are safe on a forecast, but not on the picture."""
_DERIVATIVE_FILTER_STEPS = 2.0
"""Without a filter, the derivative would pass each frame's noise on."""
_NEAR_ENOUGH = math.log2(1.05)
"""Stops of brightness. A picture that can get no nearer than this is worth a warning."""
_NEAR = math.log2(1.1)
"""Stops of brightness. A scene that moves gently can be kept this near."""
_NOISE_LEVEL = 0.015
"""Stops of brightness. With no deadband, a search would go on for ever."""
_NOISE_STOPS = 0.04
"""A forecast that moves less is not worth a second command in flight."""
_GRID_SHARE = 0.55
"""Of a step of the shutter that gain cannot fill: the miss that it may leave."""
_TUNING = {'kp', 'ki', 'kd', 'error_mode', 'setpoint'}


class Wish(NamedTuple):
    stops: float
    """The exposure wanted."""
    moving: bool
    """False leaves the command as it is."""
    trim: Trim | None
    """A command of the search's own, to send as it is."""
    error: float
    terms: tuple[float, float, float]
    state: str
    lost: bool
    """The way to the setpoint has taken too long."""


class Law:
    """The PID's output is exposure in stops, and its time is steps."""

    def __init__(self, settings: Settings, reach: Reach) -> None:
        self._settings = settings
        self._pid = Pid(*_tuning(settings), derivative_filter=_DERIVATIVE_FILTER_STEPS)
        self.restart(reach)

    def restart(self, reach: Reach) -> None:
        self._pid.limits = reach.limits
        self._pid.reset(reach.held)
        self._resting, self._glide = False, Glide()
        self._aim = reach.held
        """Stays where it is for as long as the forecast allows."""
        self._search, self._patience = Search(), Patience()

    def configure(self, settings: Settings, changed: set[str]) -> None:
        """Switch to new settings without a jump in exposure."""
        self._settings = settings
        if changed & _TUNING:
            self._pid.retune(*_tuning(settings))
        if changed:
            self._resting &= not changed & {'setpoint', 'deadband'}
            self._search.start_over()

    def decide(self, forecast: Forecast, shot: Shot, reach: Reach) -> Wish:
        settings, pid = self._settings, self._pid
        pid.limits = reach.limits
        if reach.shift is not None:
            pid.reset(pid.output + reach.shift)
            self._aim += reach.shift
        glide = self._glide_pace(forecast, shot)
        predicting = settings['predictor.enabled'] and not (shot.hold or glide)
        if not predicting:
            self._aim, forecast = pid.output, forecast._replace(plain=(-math.inf, math.inf))
        level_at = self._outlook(forecast, shot) if predicting else lambda _: forecast.metered
        level, moving, trim = level_at(pid.output), False, None
        if settings['enabled']:
            search, held = self._search, level_at(reach.held)
            self._resting = self._rests(held, forecast, reach)
            if settings['predictor.enabled']:
                trim = self._trim(level, held, predicting, forecast, shot, reach)
            moving = not (self._resting or shot.hold or search.trims or search.gave_up
                          or search.waits(shot))
            if settings['predictor.enabled'] and abs(self._miss(held)) < 2 * _ON_TARGET:
                moving &= forecast.drifting
            if moving:
                self._move(level_at, predicting, glide or self._plain_pace(shot, reach))
            else:
                pid.reset(pid.output)
            if self._resting or search.trims:
                self._aim = pid.output
            if self._resting and not shot.exposure.in_flight:
                search.rest()
        else:
            self._aim = pid.output
        state = self._state(level, forecast.metered, shot, reach)
        near = abs(self._miss(forecast.metered)) < _NEAR or (
            state != SEARCHING and shot.exposure.still)
        lost = settings['predictor.enabled'] and self._patience.runs_out(near, shot.period)
        return Wish(pid.output, moving, trim, pid.error(level), pid.terms, state, lost)

    def _trim(self, wished: float, held: float, predicting: bool, forecast: Forecast, shot: Shot,
              reach: Reach) -> Trim | None:
        """The levels are those forecast for the PID's output and for the present command."""
        if forecast.averaged and forecast.drifting:  # A beat's swings are no tries.
            self._search.start_over()
            return None
        near = max(math.log2(1 + 2 * _SETTLE_SHARE * self._settings['deadband']), _NOISE_LEVEL)
        idle = predicting and not (self._resting or forecast.averaged) and (
            abs(self._miss(wished)) < near < abs(self._miss(held)))
        return self._search.update(self._miss(forecast.metered), near, idle, forecast.contrast,
                                   shot, reach)

    def _rests(self, level: float, forecast: Forecast, reach: Reach) -> bool:
        """Where tries bring nothing, the whole deadband is near enough."""
        band = math.log2(1 + self._settings['deadband'])
        if not (self._resting or self._search.stalled):
            # A motor is not run for the last hundredth.
            band *= _SETTLE_SHARE * (1 + (reach.moves_iris and self._settings['predictor.enabled']))
        low, high = forecast.plain
        miss = max(abs(self._miss(level)), max(low - reach.held, reach.held - high)
                   / forecast.contrast)
        return not forecast.drifting and miss < band + (
            _GRID_SHARE * reach.resolution / forecast.contrast)

    def _outlook(self, forecast: Forecast, shot: Shot) -> Callable[[float], float]:
        """The level that the PID sees at each exposure."""
        setpoint, contrast = self._settings['setpoint'], forecast.contrast
        aim = min(max(self._aim, forecast.least), forecast.most)
        # Noise is not sent after a command that is on its way.
        if forecast.drifting or not shot.exposure.in_flight or abs(aim - self._aim) > _NOISE_STOPS:
            self._aim = aim
        aim = self._aim

        def level_at(stops: float) -> float:
            level: float = setpoint * 2.0 ** ((stops - aim) / contrast)
            return level if level < 1 else 1.0

        return level_at

    def _move(self, level_at: Callable[[float], float], predicting: bool, pace: float) -> None:
        settings, pid = self._settings, self._pid
        setpoint, start = settings['setpoint'], pid.output
        stops, level = start, level_at(start)
        side, stride = math.copysign(1.0, setpoint - level), settings['max_step'] or math.inf
        steps = _FAST_STEPS if predicting and settings['pace'] == 'fast' else 1
        if steps > 1:
            pid.reset(start)
        for _ in range(steps):
            before, stops = stops, pid.update(level, pace)
            level = level_at(stops)
            if stops == before or (setpoint - level) * side < _ON_TARGET * setpoint:
                break
        if predicting and (setpoint - level) * side < 0:
            # However high the gains, stop where the forecast meets the setpoint.
            stops = self._aim
        elif settings['predictor.enabled'] and not predicting:
            stride = min(stride, _GLIDE_GAIN * pace * abs(pid.error(level)))
        stops = min(max(stops, start - stride), start + stride)
        if stops != pid.output:
            pid.hold_at(stops)

    def _glide_pace(self, forecast: Forecast, shot: Shot) -> float:
        """The pace of the careful law, or 0 to go by the forecast."""
        miss, calm = self._miss(forecast.metered), not shot.exposure.in_flight
        if calm and (self._resting or abs(miss) > ANOTHER_LIGHT):
            self._glide = Glide()
        glides = shot.caution.glides or (self._search.stuck and not shot.iris)
        if forecast.averaged or shot.hold or not glides:
            return 0.0
        return self._glide.pace(miss, forecast.contrast, shot)

    def _plain_pace(self, shot: Shot, reach: Reach) -> float:
        lags = reach.moves_iris and not self._settings['predictor.enabled']
        return min(1.0, shot.period * _FASTEST_IRIS_FPS) if lags else 1.0

    def _miss(self, level: float) -> float:
        """Stops of brightness above the setpoint."""
        return math.log2((level + 1e-9) / self._settings['setpoint'])

    def _state(self, level: float, metered: float, shot: Shot, reach: Reach) -> str:
        if not self._settings['enabled']:
            return DISABLED
        gave_up = self._search.gave_up
        if self._search.trims:
            return SEARCHING
        if gave_up and abs(self._miss(metered)) > _NEAR_ENOUGH:
            return TOO_DARK if metered < self._settings['setpoint'] else TOO_BRIGHT
        if self._resting or gave_up:
            return SEARCHING if reach.behind or shot.exposure.in_flight else CONVERGED
        low, high = reach.limits
        if level < self._settings['setpoint']:
            return TOO_DARK if self._pid.output >= high - 1e-6 else SEARCHING
        return TOO_BRIGHT if self._pid.output <= low + 1e-6 else SEARCHING


def _tuning(settings: Settings) -> tuple[float, float, float, Callable[[float], float]]:
    curve = ERROR_CURVES[settings['error_mode']]
    return settings['kp'], settings['ki'], settings['kd'], curve(settings['setpoint'])
