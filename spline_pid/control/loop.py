"""The control loop: predict, error, PID, split."""

import math
from collections.abc import Callable
from functools import partial

from spline_pid.control.camera_model.frame_clock import FrameClock
from spline_pid.control.camera_model.homing import Homing
from spline_pid.control.camera_model.watchdog import Watchdog
from spline_pid.control.command import Command, Range
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.control.meter.reading import Reading
from spline_pid.control.outlook import Outlook
from spline_pid.control.predictor import Predictor
from spline_pid.control.ripple import Ripple
from spline_pid.control.split.ladder import Split
from spline_pid.control.status import CONVERGED, DISABLED, SEARCHING, TOO_BRIGHT, TOO_DARK, Result
from spline_pid.parameters.schema import Settings

_START = Command(iris=1.0, shutter=0.005, gain=1.0)

_STEPS_PER_FRAME = 48
"""The forecast has no delay, so the PID can take this many steps on it within one frame."""
_ON_TARGET = 0.002
"""Share of the setpoint at which those steps end early."""
_SETTLE_SHARE = 1 / 3
"""Of the deadband: the loop rests only once this close, so noise cannot push it out again."""
_FASTEST_IRIS_FPS = 30.0
"""An iris lags in seconds, so without a forecast more frames a second must not mean more gain."""
_DERIVATIVE_FILTER_FRAMES = 2.0
_SLOWEST_BEAT_FRAMES = 150
"""A slower lamp beat is followed like any other change of light."""
_TAKEN_STOPS = 0.15
"""A driver's rounding may leave this much between a command and what it accepted."""
_NEW_GAMMA = 0.3
"""Log ratio. After learning this much, earlier swings say nothing of what comes next."""
_MODEL_PARAMETERS = ('predictor.learn', 'predictor.delay_frames', 'predictor.gamma',
                     'iris.exponent', 'iris.lag', 'iris.backlash')
_SPLIT_PARAMETERS = ('mode', 'shutter.min', 'shutter.max', 'shutter.step', 'gain.min', 'gain.max',
                     'iris.min', 'iris.exponent', 'flicker_hz')


class Loop:
    """Answers readings with commands. The PID's output is exposure in stops; its time is frames."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._hardware: dict[str, Range] = {}
        self._pid = Pid(*_tuning(settings), derivative_filter=_DERIVATIVE_FILTER_FRAMES)
        self._clock = FrameClock()
        self._remembered: Reading | None = None
        self._result: Result | None = None
        self.accepted: Command | None = None
        """What the camera is known to have taken. While None, every command is assumed taken."""
        self.adopt(self.start, {})
        if settings['predictor.enabled'] and settings['predictor.learn'] and self._split.moves_iris:
            self._homing: Homing | None = Homing()

    @property
    def start(self) -> Command:
        """What is assumed of a camera that cannot be asked."""
        return Split(self._settings, {}, 1.0, glide=False).clamp(_START)

    @property
    def frame_period(self) -> float:
        """Seconds."""
        return self._clock.period

    def adopt(self, command: Command, hardware: dict[str, Range]) -> None:
        """Continue from a camera's present values, within what its actuators can do."""
        self.command = self._wanted = command
        self._hardware = hardware
        self._resplit(glide=False)
        self._pid.reset(self._split.stops(command))
        self._stale = self._split.clamp(command) != command
        self.predictor = Predictor(self._settings, self._split.moves_iris, command)
        self.watchdog = Watchdog()
        self._ripple = Ripple(not self.predictor.learner.learning)
        self._resting = False
        self._wait_frames = 0
        self._homing = None

    def configure(self, settings: Settings) -> None:
        """Switch to new settings without a jump in exposure."""
        old, self._settings = self._settings, settings
        changed = {name for name in settings if settings[name] != old[name]}
        if changed & {'kp', 'ki', 'kd', 'error_mode', 'setpoint'}:
            self._pid.retune(*_tuning(settings))
        if changed.intersection(_SPLIT_PARAMETERS):
            before = self._split.stops(self._wanted)
            self._resplit(glide='mode' in changed or self._split.gliding)
            self._pid.reset(self._pid.output + self._split.stops(self._wanted) - before)
            self._stale = True
        with_iris = self._split.moves_iris or self.predictor.with_iris
        if changed.intersection(_MODEL_PARAMETERS) or with_iris != self.predictor.with_iris:
            self.predictor = Predictor(settings, with_iris, self.accepted or self._wanted,
                                       self.predictor)
        if any(name.startswith('metering.') for name in changed):
            self._remembered = None
            self.predictor.skip_lesson()
        if changed:
            self._ripple = Ripple(not self.predictor.learner.learning)
            self._resting &= not changed & {'setpoint', 'deadband'}

    def step(self, reading: Reading, stamp: float | None) -> Result:
        frames = self._clock.tick(stamp, reading.brightness)
        if frames == 0 and self._result is not None:
            return self._result
        self._follow_camera(reading, frames)
        forecast, steps = self._forecast(reading)
        level = forecast(self._pid.output)
        miss = self._miss(forecast(self._split.stops(self._wanted)))
        if self._settings['enabled']:
            self._rest_or_move(forecast, steps, miss)
        state = self._state(level)
        if state == CONVERGED:
            self._remembered = reading
            if self._ripple.established:
                self.predictor.learner.undo()  # The first swings passed for the camera's answers.
            elif not self._ripple.cautious:
                self.predictor.learner.keep()
        self.watchdog.update(reading.brightness, miss,
                             self._split.stops(self.accepted or self.command),
                             state in (TOO_DARK, TOO_BRIGHT))
        self._result = Result(*self.command, reading.brightness, self._pid.error(level),
                              *self._pid.terms, state)
        return self._result

    def _follow_camera(self, reading: Reading, frames: int | None) -> None:
        self._wait_frames = max(0, self._wait_frames - 1)
        if frames is None:
            # Commands on their way may or may not have landed in the gap; soon they surely have.
            self.predictor.skip_lesson()
            if self.predictor.in_flight:
                self._wait_frames = self.predictor.learner.longest_delay
        learner = self.predictor.learner
        gamma = learner.gamma
        self.predictor.advance(reading, self.accepted or self.command, frames or 1,
                               self._clock.period)
        if self._homing is not None:
            if self._homing.arrived(reading.brightness, self._clock.period):
                self.predictor.homed(self._homing.came_from_below)
                self._homing = None
            else:
                self._wait_frames = 1
        if abs(math.log(learner.gamma / gamma)) > _NEW_GAMMA:
            self._ripple = Ripple(not self.predictor.learner.learning)

    def _forecast(self, reading: Reading) -> tuple[Callable[[float], float], int]:
        """The level that the PID sees at each exposure, and how many steps it may take."""
        settings, learner = self._settings, self.predictor.learner
        setpoint = settings['setpoint']
        highlight = settings['metering.mode'] == 'highlight'
        outlook = Outlook(reading, partial(learner.cautious_response, reading.brightness, setpoint),
                          self._remembered, setpoint,
                          settings['metering.highlight_share'] if highlight else None)
        if not settings['predictor.enabled']:
            return lambda _: outlook.level, 1
        forecast = self.predictor.forecast(outlook, setpoint)
        if self.predictor.with_iris:
            forecast = partial(self._within_reach, forecast)
        patience = 2 * learner.delay + 4
        if self._split.may_flicker(self._wanted):
            beat_frames = self._clock.beat_frames(2 * settings['flicker_hz'])
            if beat_frames < _SLOWEST_BEAT_FRAMES:
                patience = max(patience, round(beat_frames))
        smoothing = self._ripple.update(
            self._ripple.light(outlook.level, self.predictor.exposure_shown(), learner.gamma),
            self._miss(forecast(self._pid.output)), self._band(), patience)
        if self._ripple.cautious:
            return lambda stops: forecast(stops) * smoothing, 1
        return forecast, _STEPS_PER_FRAME

    def _within_reach(self, forecast: Callable[[float], float], stops: float) -> float:
        return forecast(stops + self.predictor.shortfall(self._split.opening(stops)))

    def _rest_or_move(self, forecast: Callable[[float], float], steps: int, miss: float) -> None:
        self._resting = abs(miss) < self._grid_miss() + self._band()
        moving = not self._resting and not self._wait_frames
        if moving:
            self._run_pid(forecast, steps)
        else:
            self._pid.reset(self._pid.output)
        if moving or self._stale or self._split.gliding:
            self._wanted, self._stale = self._split.command(self._pid.output), False
            self._pid.limits = self._split.limits
        self.command = self._wanted
        if self._settings['predictor.enabled'] and (self._split.moves_iris or self._split.gliding):
            self.command = self.predictor.drive(self._wanted, self._clock.period)

    def _run_pid(self, forecast: Callable[[float], float], steps: int) -> None:
        setpoint, stops = self._settings['setpoint'], self._pid.output
        level = forecast(stops)
        side = math.copysign(1.0, setpoint - level)
        dt = 1.0
        if steps == 1 and self._split.moves_iris:
            dt = min(dt, self._clock.period * _FASTEST_IRIS_FPS)
        for _ in range(steps):
            before, stops = stops, self._pid.update(level, dt)
            level = forecast(stops)
            if stops == before or (setpoint - level) * side < _ON_TARGET * setpoint:
                break

    def _miss(self, level: float) -> float:
        """Stops of brightness above the setpoint."""
        return math.log2((level + 1e-9) / self._settings['setpoint'])

    def _band(self) -> float:
        """The miss that is left alone."""
        return math.log2(1 + self._settings['deadband']) * (1 if self._resting else _SETTLE_SHARE)

    def _grid_miss(self) -> float:
        """The miss that a coarse shutter may leave. Unless gamma is learnt, assume the worst."""
        learner = self.predictor.learner
        learnt = learner.learning and self._settings['predictor.enabled']
        return 0.55 * self._split.resolution(self._wanted) / (learner.gamma if learnt else 1.0)

    def _state(self, level: float) -> str:
        if not self._settings['enabled']:
            return DISABLED
        if self._resting:
            behind = self.accepted is not None and abs(
                self._split.stops(self.accepted) - self._split.stops(self.command)) > _TAKEN_STOPS
            return SEARCHING if behind or self.predictor.in_flight else CONVERGED
        low, high = self._pid.limits
        if level < self._settings['setpoint']:
            return TOO_DARK if self._pid.output >= high - 1e-6 else SEARCHING
        return TOO_BRIGHT if self._pid.output <= low + 1e-6 else SEARCHING

    def _resplit(self, glide: bool) -> None:
        self._split = Split(self._settings, self._hardware, self._wanted.iris, glide)
        self._pid.limits = self._split.limits


def _tuning(settings: Settings) -> tuple[float, float, float, Callable[[float], float]]:
    curve = ERROR_CURVES[settings['error_mode']]
    return settings['kp'], settings['ki'], settings['kd'], curve(settings['setpoint'])
