"""Keeps the exposure that each recent command gives, and holds until those in flight land."""

import math
from collections import deque

import numpy as np

from spline_pid.control.camera_model.plain_hold.scores import LONGEST_DELAY, Scores
from spline_pid.control.command import Command
from spline_pid.control.measure.frame_clock import LONGEST_STEP
from spline_pid.control.measure.motors import Array, IrisBank
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

PARAMETERS = {'predictor.learn', 'predictor.delay_frames', 'predictor.gamma', 'iris.exponent',
              'iris.lag', 'iris.backlash'}


class PlainHold:
    def __init__(self, settings: Settings, with_iris: bool, command: Command,
                 previous: 'PlainHold | None' = None) -> None:
        """`previous` hands over the commands that are still on their way."""
        self.with_iris = with_iris
        self._scores = Scores(settings, with_iris)
        self._learning: bool = settings['predictor.learn']
        self._exponent: float = settings['iris.exponent']
        self._iris = IrisBank(self._scores.irises, command.iris)
        self._command = command
        self._quiet = int(self._scores.delays.max()) + LONGEST_DELAY + LONGEST_STEP
        """Frames since the exposure last changed."""
        self._history = deque([self._exposure()] * self._quiet, maxlen=self._quiet)
        self._age = self._wait_frames = 0
        self._last: Reading | None = None
        if previous is not None:
            past = np.array(previous._history)[:, previous._scores.likeliest_iris]
            self._history.extend([self._history[-1] + (then - past[-1]) for then in past])
            self._quiet, self._age = previous._quiet, previous._age
            self._wait_frames = previous._wait_frames

    def look_away(self) -> None:
        """The next reading does not compare with the last."""
        self._last = None

    def update(self, reading: Reading, in_force: Command, frames: int | None,
               period: float) -> bool:
        """Return whether commands hold. `frames` is None after a gap."""
        self._wait_frames = max(0, self._wait_frames - 1)
        if frames is None:
            self._last, frames, longest = None, 1, self._scores.longest_delay
            recent = [stops[self._scores.quickest_iris] for stops in self._history][-longest:]
            if self._quiet < longest - 1 and np.ptp(recent) > 0.01:
                self._wait_frames = longest
        for _ in range(frames):
            moved = self._iris.step(in_force.iris, period) or in_force != self._command
            self._command, self._quiet = in_force, 0 if moved else self._quiet + 1
            self._history.append(self._exposure() if moved else self._history[-1])
        if self._last is not None:
            self._age += frames
            if self._learning:
                self._learn(self._last, reading, frames)
        self._last = reading
        return bool(self._wait_frames)

    def _exposure(self) -> Array:
        return math.log2(self._command.shutter * self._command.gain) + self._iris.stops(
            self._exponent)

    def _learn(self, old: Reading, new: Reading, frames: int) -> None:
        if self._quiet >= LONGEST_DELAY + frames - 1 and self._age > LONGEST_DELAY:
            self._scores.rest(math.log2((new.brightness + 1e-3) / (old.brightness + 1e-3)))
        else:
            history, delays = np.array(self._history), self._scores.delays
            self._scores.observe(old, new, history[-delays] - history[-delays - frames],
                                 (self._age - frames < delays) & (delays <= self._age))
