"""The default loop: estimate, forecast, law and split."""

import math

from spline_pid.control.command import Command, Range
from spline_pid.control.estimate.estimator import Estimator
from spline_pid.control.estimate.figures import figures
from spline_pid.control.faults import Contradiction, OwnGain
from spline_pid.control.forecast import Forecast
from spline_pid.control.law.law import Outlook
from spline_pid.control.plain_loop import PlainLoop
from spline_pid.control.split.learnt_split import LearntSplit
from spline_pid.control.statistics import Statistics
from spline_pid.control.status import CameraReport
from spline_pid.parameters.controller import lamp_hz
from spline_pid.parameters.schema import Settings

_FAST_STEPS, _RECOIL_STEPS = 48, 2
"""The forecast has no delay, so the PID can take many steps on it within one frame. It takes few
where the picture would answer a jump by going too far."""
_PAST_LIMIT_STOPS = 0.5
"""A need further out of reach than this would only be slow to leave the forecast."""


class PredictiveLoop(PlainLoop):
    _split: LearntSplit
    _figures: dict[str, float]

    def __init__(self, settings: Settings, command: Command, hardware: dict[str, Range]) -> None:
        self.estimator = Estimator(settings, command)
        super().__init__(settings, command, hardware)

    def describe(self) -> CameraReport:
        learnt = self._figures = self._figures or figures(self.estimator,
                                                          self._split.ladder.moves_iris)
        if self._unresponsive.suspected:  # A camera that takes nothing looks like one at a limit.
            learnt = {key: value for key, value in learnt.items() if not key.endswith('_limit')}
        return CameraReport(self.clock.period, learnt, self._unresponsive.found,
                            self._own_gain.found, learnt.get('shutter_limit'),
                            learnt.get('gain_limit'), learnt['trust'] >= 0.5)

    def _new_split(self, shown: bool) -> LearntSplit:
        self.estimator.restart(self.command, known=shown)
        self._forecast: Forecast | None = None
        self._figures = {}
        self._own_gain, self._contradiction = OwnGain(), Contradiction()
        return LearntSplit(self._settings, self.hardware, self.command,
                           self.estimator.response.actuators)

    def _reconfigure(self, changed: set[str]) -> None:
        self.estimator.configure(self._settings, changed)
        if changed - {'setpoint', 'enabled'}:
            self._relearn()
        super()._reconfigure(changed)

    def _look_ahead(self, frame: Statistics, frames: int) -> Outlook:
        if self._result is None and (told := self._reported_start()):
            self.adopt(told, self.hardware, shown=True)
        estimator, timing, split = self.estimator, self.estimator.timing, self._split
        if estimator.see(frame, self._settings['setpoint'], self._in_force[0], frames or 1,
                         self.clock.period, self.reports.change, split.plan):
            self._relearn()
        if not timing.idle:
            self._figures = {}
        was_dead = self._unresponsive.found
        self._detect_faults(frame, frames)
        if was_dead and not self._unresponsive.found:
            # What a camera taught while it took no commands says nothing of it now.
            self.estimator = Estimator(self._settings, self._in_force[0])
            self.adopt(self._in_force[0], self.hardware, shown=False)
            return Outlook(frame.brightness, self._contrast, step=0.0)
        self.reports.score(estimator.shift, timing.innovation, timing.noise + 0.05)
        low, high = split.reach.limits
        contrast = self._contrast = estimator.offset.contrast
        if timing.unknown or self._unresponsive.past_doubt:
            return Outlook(frame.brightness, contrast, step=0.0)
        self.need = estimator.need
        need = min(max(self.need, low - _PAST_LIMIT_STOPS), high + _PAST_LIMIT_STOPS)
        self._forecast = self._forecast or Forecast(need)
        sensor = timing.sensor
        recoils = bool(sensor.recoil[sensor.best])
        lead = timing.delay.frames + sensor.keep[sensor.best] * (not recoils)
        flickers = 0 < lamp_hz(self._settings) * self.command.shutter < 0.999
        need = self._forecast.see(need, lead, flickers)
        return Outlook(frame.brightness, contrast, float(need),
                       _RECOIL_STEPS if recoils else _FAST_STEPS)

    def _detect_faults(self, frame: Statistics, frames: int) -> None:
        estimator, command, settings = self.estimator, self._in_force[0], self._settings
        delay = estimator.timing.delay.frames + estimator.timing.delay.spread / 2
        self.disputes += self._unresponsive.see(
            frame, settings['setpoint'], command, self._split.ladder, delay,
            frames * self.clock.period)
        if (reported := self.reports.values) is not None:
            self.disputes += self._contradiction.see(
                reported, [math.log2(command.shutter), math.log2(command.gain)], delay)
        if not self._split.ladder.moves_iris:  # Blades that creep would pass for an auto gain.
            self._own_gain.see(-estimator.offset.stops, estimator.shift,
                               estimator.timing.innovation)

    def _reported_start(self) -> Command | None:
        """The first frame's report, if it is one that could have been sent."""
        values = self.reports.values
        if values is None or math.isnan(values.sum()) or not self.estimator.timing.unknown:
            return None
        told = Command(self.command.iris, *(2 ** values).tolist())
        return told if self._split.ladder.clamp(told) == told else None

    def _relearn(self) -> None:
        shift, pid = self._split.relearn(self.estimator.response.actuators), self._law.pid
        self._figures = {}
        output, pid.limits = pid.output, self._split.reach.limits
        pid.hold_at(output + shift)
        if self._forecast is not None:
            self._forecast.rebase(shift)

    def _answer(self, stops: float, moves: bool) -> Command:
        before, sensor = self._split.command, self.estimator.timing.sensor
        self._split.move_blades(*self.estimator.timing.motor.quickest(self.clock.period))
        self._split.answer(stops, moves)
        return self._split.staggered(before, sensor.gain_lag[sensor.best])

    def _showing(self) -> Command:
        timing, actuators = self.estimator.timing, self.estimator.response.actuators
        shutter, gain, _ = actuators.real(timing.shown).tolist()
        return Command(min(max(float(timing.motor.shown[timing.motor.best]), 0.0), 1.0),
                       2 ** shutter, 2 ** gain)

    def _in_flight(self) -> bool:
        timing, held = self.estimator.timing, self._split.reach.held
        return timing.unknown or super()._in_flight() or (
            not timing.idle and max(timing.most - held, held - timing.least) > 0.1)
