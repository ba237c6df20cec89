"""The plain PID: one step a frame on the metered brightness, with no model of the camera."""

import math
from collections import deque

from spline_pid.control.command import Command, Range, Reach
from spline_pid.control.faults import Unresponsive
from spline_pid.control.frame_clock import FrameClock
from spline_pid.control.law.law import Law, Outlook
from spline_pid.control.reports import Reports
from spline_pid.control.split.blur_cap import BlurCap
from spline_pid.control.split.split import Split
from spline_pid.control.statistics import Statistics
from spline_pid.control.status import CONVERGED, SEARCHING, CameraReport, Result
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings

_FASTEST_IRIS_FPS = 30.0
"""An iris lags in seconds, so without a forecast more frames a second must not mean more gain."""
_TAKEN_STOPS = 0.15
"""A driver's rounding may leave this much between a command and what it accepted."""


class PlainLoop:
    def __init__(self, settings: Settings, command: Command, hardware: dict[str, Range]) -> None:
        self._settings = settings
        self.clock, self.reports, self._blur_cap = FrameClock(), Reports(), BlurCap()
        self._result: Result | None = None
        self.accepted: Command | None = None
        """What the camera is known to have taken. While None, every command is assumed taken."""
        self.disputes = 0
        self.frames = 0
        """Camera frames from the last frame but one to the newest; 0 if it was sent twice."""
        self.need: float | None = None
        """The exposure that the newest frame needed, in stops."""
        self._contrast: float = settings['predictor.gamma']
        self.adopt(command, hardware, shown=False)

    @property
    def blur_limit(self) -> float | None:
        return self._split.blur_limit

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool) -> None:
        """Continue from a camera's present values, within what its actuators can do."""
        self.command, self.hardware = command, hardware
        self._split = self._new_split(shown)
        self._law = Law(self._settings, self._split.reach)
        self._unresponsive = Unresponsive()
        self._in_force = deque([command], maxlen=MAX_DELAY_FRAMES)
        """Newest first."""
        self._holding = False
        self._pivot: tuple[Command, int] | None = None

    def accept(self, command: Command | None) -> None:
        self.accepted = command

    def hold(self, command: Command) -> None:
        """Stay at this command while something else moves the light. Frames go to `watch`."""
        in_force = self._in_force
        if not self._holding:
            self.adopt(command, self.hardware, shown=False)
        self.command, self._in_force, self._holding, self.need = command, in_force, True, None

    def steer_beyond(self, pivot: Command, side: int) -> None:
        """Steer, but only to more exposure than `pivot` if `side` is 1, or to less if it is -1."""
        if self._holding:
            self.adopt(self.command, self.hardware, shown=self._due() == self.command)
        self._pivot = pivot, side

    def configure(self, settings: Settings) -> None:
        """Switch to new settings without a jump in exposure."""
        old, self._settings = self._settings, settings
        if changed := {name for name in settings if settings[name] != old[name]}:
            self._law.configure(settings, changed)
            self._reconfigure(changed)

    def step(self, frame: Statistics, stamp: float | None, reported: tuple[float, float] | None,
             motion: float | None) -> Result:
        if not self._receive(frame, stamp, reported) and self._result is not None:
            return self._result  # The same frame again.
        outlook = self._look_ahead(frame, self.frames)
        self._cap_blur(motion)
        law = self._law
        moves = law.decide(outlook, self._reach())
        if self._settings['enabled']:
            self.command = self._answer(law.pid.output, moves)
        state = SEARCHING if law.state == CONVERGED and self._in_flight() else law.state
        self._result = Result(*self.command, frame.brightness, law.error, *law.pid.terms, state)
        return self._result

    def watch(self, frame: Statistics, stamp: float | None, reported: tuple[float, float] | None,
              motion: float | None) -> None:
        """In place of `step` while holding. The picture teaches nothing, as others move it."""
        if self._receive(frame, stamp, reported):
            self._cap_blur(motion)

    def light(self, setpoint: float) -> float | None:
        """-log2 of the exposure that the newest frame needed for this setpoint."""
        return None if self.need is None else -self.need - self._contrast * math.log2(
            setpoint / self._settings['setpoint'])

    def taken(self) -> Command:
        """What the newest frame was taken with."""
        command, values = self._due() if self._holding else self._showing(), self.reports.values
        shutter, gain = (sent if math.isnan(told) else 2 ** told for sent, told in zip(
            command[1:], (math.nan, math.nan) if values is None else values.tolist(), strict=True))
        return Command(command.iris, shutter, gain)

    def describe(self) -> CameraReport:
        learnt = {'delay_frames': float(self._settings['predictor.delay_frames'])}
        return CameraReport(self.clock.period, learnt, self._unresponsive.found)

    def _receive(self, frame: Statistics, stamp: float | None,
                 reported: tuple[float, float] | None) -> bool:
        """Returns whether the frame is new."""
        self.frames = self.clock.tick(stamp, frame.brightness)
        if self.frames:
            self.reports.new_frame(stamp, reported)
            self._in_force.extendleft([self.accepted or self.command] * self.frames)
        return self.frames > 0

    def _cap_blur(self, motion: float | None) -> None:
        max_blur, pid = self._settings['max_blur'], self._law.pid
        if self._split.cap_shutter(self._blur_cap.seconds(max_blur, motion if max_blur else None,
                                                          self.clock.period)):
            pid.reset(pid.output)

    def _reach(self) -> Reach:
        reach = self._split.reach
        if self._pivot is None:
            return reach
        (pivot, side), (low, high) = self._pivot, reach.limits
        stops = Range(low, high).clamp(self._split.stops(pivot))
        return reach._replace(limits=(stops, high) if side > 0 else (low, stops))

    def _new_split(self, shown: bool) -> Split:
        return Split(self._settings, self.hardware, self.command)

    def _reconfigure(self, changed: set[str]) -> None:
        if self._split.configure(self._settings, changed):
            self._law.pid.limits = self._split.reach.limits
            self._law.pid.reset(self._law.pid.output)

    def _look_ahead(self, frame: Statistics, frames: int) -> Outlook:
        settings, period = self._settings, self.clock.period
        gamma, shown = settings['predictor.gamma'], self._split.stops(self._showing())
        level = frame.level(settings['setpoint'])
        self.need = shown + gamma * math.log2(settings['setpoint'] / (level + 1e-3))
        self.disputes += self._unresponsive.see(
            frame, settings['setpoint'], self._in_force[0], self._split.ladder,
            settings['predictor.delay_frames'], frames * period)
        step = min(1.0, period * _FASTEST_IRIS_FPS) if self._split.ladder.moves_iris else 1.0
        return Outlook(level, 1.0, step=step)

    def _answer(self, stops: float, moves: bool) -> Command:
        return self._split.answer(stops, moves)

    def _showing(self) -> Command:
        return self._due()

    def _due(self) -> Command:
        """The command that the configured delay puts in the newest frame."""
        delay: int = self._settings['predictor.delay_frames']
        return self._in_force[min(delay, len(self._in_force)) - 1]

    def _in_flight(self) -> bool:
        return self.accepted is not None and self.accepted != self.command and abs(
            self._split.stops(self.accepted) - self._split.stops(self.command)) > _TAKEN_STOPS
