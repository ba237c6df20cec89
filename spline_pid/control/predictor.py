"""Predicts what a frame would meter once the commands already sent have taken effect."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from spline_pid.control.camera_model.frame_clock import LONGEST_STEP
from spline_pid.control.camera_model.iris import Array, IrisBank
from spline_pid.control.command import Command
from spline_pid.control.learner import Learner
from spline_pid.control.meter.reading import Reading
from spline_pid.control.outlook import Outlook
from spline_pid.control.shift import measure_shift
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings

_HISTORY = MAX_DELAY_FRAMES + LONGEST_STEP


class Predictor:
    """Keeps the exposure that each recent command gives, under every candidate iris."""

    def __init__(self, settings: Settings, with_iris: bool, command: Command,
                 previous: 'Predictor | None' = None) -> None:
        """`previous` hands over the commands that are still on their way."""
        self.learner = Learner(settings, with_iris)
        self.with_iris = with_iris
        self._exponent: float = settings['iris.exponent']
        self._iris = IrisBank(self.learner.irises, command.iris)
        self._command = command
        self._history = deque([self._exposure()] * _HISTORY, maxlen=_HISTORY)
        self._quiet = _HISTORY
        """Frames since the exposure last changed."""
        self._age = 0
        """Frames since the start. What the camera was set to before then is a guess."""
        self._last: Reading | None = None
        if previous is not None:
            column = previous.learner.iris
            now = previous._history[-1][column]
            self._history.extend([self._history[-1] + (then[column] - now)
                                  for then in previous._history])
            self._quiet, self._age = previous._quiet, previous._age

    @property
    def in_flight(self) -> bool:
        """Whether a change may still be on its way to the picture."""
        if self._quiet >= self.learner.longest_delay - 1:
            return False
        column = self.learner.driven_iris
        recent = list(self._history)[-self.learner.longest_delay:]
        return bool(np.ptp([stops[column] for stops in recent]) > 0.01)

    def advance(self, reading: Reading, in_force: Command, frames: int, period: float) -> None:
        """Take in a frame that comes `frames` after the last, with `in_force` set meanwhile."""
        for _ in range(frames):
            moved = self._iris.step(in_force.iris, period)
            if moved or in_force != self._command:
                self._command, self._quiet = in_force, 0
                self._history.append(self._exposure())
            else:
                self._quiet += 1
                self._history.append(self._history[-1])
        if self._last is not None:
            self._age += frames
            if self.learner.learning:
                self._learn(self._last, reading, frames)
        self._last = reading

    def homed(self, from_below: bool) -> None:
        """The first command has landed, and the iris is at rest."""
        if from_below:
            self._iris.stop_short()
            self._history.extend([self._exposure()] * _HISTORY)
        self._age = _HISTORY

    def skip_lesson(self) -> None:
        """The next frame cannot be compared with the last."""
        self._last = None

    def exposure_shown(self) -> float:
        """Best estimate of the exposure of the newest frame, in stops."""
        return float(self._history[-self.learner.delay][self.learner.iris])

    def forecast(self, outlook: Outlook, setpoint: float) -> Callable[[float], float]:
        """The level that an exposure would give. In doubt, the one nearest the setpoint."""
        now = self._history[-1]
        base = float(now[self.learner.driven_iris])
        if self._quiet >= self.learner.longest_delay - 1:
            return lambda stops: outlook(stops - base)
        pending = (now - np.array(self._history)[-self.learner.delays])[self.learner.plausible]
        least, most = float(pending.min()) - base, float(pending.max()) - base
        if least == most:
            return lambda stops: outlook(stops + least)
        return lambda stops: min(max(setpoint, outlook(stops + least)), outlook(stops + most))

    def shortfall(self, opening: float) -> float:
        """Stops by which the iris will miss an opening that is out of its reach."""
        low, high = self._iris.reach(self.learner.driven_iris)
        return self._exponent * math.log2(min(max(opening, low), high) / opening)

    def drive(self, wanted: Command, period: float) -> Command:
        """Adjust a command for the lag and backlash of the iris."""
        return wanted._replace(iris=self._iris.drive(self.learner.driven_iris, wanted.iris, period))

    def _exposure(self) -> Array:
        return math.log2(self._command.shutter * self._command.gain) + self._iris.stops(
            self._exponent)

    def _learn(self, old: Reading, new: Reading, frames: int) -> None:
        if self._quiet >= MAX_DELAY_FRAMES + frames - 1 and self._age > MAX_DELAY_FRAMES:
            self.learner.rest(math.log2((new.brightness + 1e-3) / (old.brightness + 1e-3)))
        elif shift := measure_shift(old, new):
            history, delays = np.array(self._history), self.learner.delays
            landed = history[-delays] - history[-delays - frames]
            self.learner.observe(shift, landed,
                                 (self._age - frames < delays) & (delays <= self._age))
