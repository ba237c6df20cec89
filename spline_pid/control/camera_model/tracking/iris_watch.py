"""Follows the iris through the picture, from a command until the picture has settled."""

import math
from collections import deque
from itertools import accumulate, pairwise
from statistics import median

import numpy as np

from spline_pid.control.camera_model.traits.iris import SURPRISE, IrisTrait
from spline_pid.control.camera_model.traits.timing import FIRST_PATIENCE_S, GRACE_S
from spline_pid.control.measure.lens_fit import Travel
from spline_pid.control.measure.motors import IrisState
from spline_pid.control.measure.shift import Shift
from spline_pid.parameters.controller import MAX_DELAY_FRAMES

_STILL_S = 0.1
"""An iris may stand this long between two of its steps."""
_STILL_STOPS = 0.025
"""In that time. A lag of 0.2 s then has about 2 % of brightness left to go."""
_SMALL_STOPS = 0.4
"""A greater change of shutter or gain is not known well enough to leave the iris's part."""
_CREEP_STOPS = 0.15
"""A frame. Any lens keeps up with a glide this slow, so there is no waiting for it."""
_HOMING_S = 0.3
"""An iris at an unknown opening gets this long to show that it is on its way."""
_LONGEST_S = 2.0
"""Of one travel: twice what the slowest lens takes from end to end."""
_MOST_FAULTS = 3
"""Missed frames in a row, or swings in one travel. Fewer may be the light's doing."""
_SAMPLES = 14
"""Of each travel. This bounds the work of a fit."""


class IrisWatch:
    """While the model has not proved itself, the blades may be anywhere on their way."""

    def __init__(self, iris: IrisTrait, learns: bool) -> None:
        self.iris, self._learns = iris, learns
        self.homing = self._answers = self.active = self.overdue = False
        self._swing = 0.0
        self._swings, self._misses, self._shown = 0, 0, iris.shown
        self._awaited = iris.state.command
        self._command, self._start = iris.state.command, (0.0, 0.0, 0.0)
        self._commands: list[float] = []
        self._path: list[tuple[int, float, float]] = []
        """Frames since the first command, the stops since some earlier frame, and their noise."""
        self._shifts = deque[float](maxlen=MAX_DELAY_FRAMES)
        self._drifts = deque([0.0] * 7, maxlen=7)
        """Shifts of frames in which the iris cannot have moved."""
        self._span = (iris.shown, iris.shown)
        self._onset = self._since = self._turns = self._creeping = 0
        self._way, self._fastest, self._teaches, self._moved = 0.0, 0.0, False, False

    @property
    def waits(self) -> bool:
        """An iris that is not understood may be called back once, and must then settle."""
        return self.active and not self.iris.predicts and self._turns > 1

    def send(self, command: float, frames: int, period: float) -> None:
        """Let frames pass under this command."""
        iris, state = self.iris, self.iris.state
        creep = 0 < abs(iris.stops(command) - iris.stops(self._command)) < _CREEP_STOPS
        self._creeping = (self._creeping + 1) * creep
        if command != self._command:
            if not self.active:
                self._start = (state.command, state.opening + iris.side * state.iris.backlash / 2,
                               iris.side)
                self._commands, self._path, self._span = [], [(0, 0.0, 0.0)], (iris.shown,) * 2
                self._onset, self._moved, self._teaches = 0, False, self._learns
                self._way = math.copysign(1.0, command - self._command)
                self._shifts.clear()
                self._turns = self._swings = 0
            # Trimming the way does not restart the wait for it to end.
            if not self.active or abs(iris.stops(command) - iris.stops(self._awaited)) > 0.04:
                self._since, self._awaited, change = 0, command, command - self._awaited
                self._turns += self.active and change * self._way * (-1) ** self._turns < 0
            self.active, self._command = True, command
        for _ in range(frames):
            iris.advance(command, period)
        self._since += frames
        if self.active:
            self._commands += [command] * frames * (self._teaches or len(self._commands) < 99)
            end = iris.state.destination
            low, high = (end, end) if self._creeping > iris.lens.delay else self._span
            self._span = min(low, end), max(high, end)

    def see(self, shift: Shift, others: float, period: float) -> bool:
        """`others` is what shutter and gain added, or NaN. Returns whether a travel was learnt."""
        iris, alone = self.iris, abs(others) < _SMALL_STOPS
        step = shift.stops - others if alone else 0.0
        self._shifts.append(step)
        frames = max(round(_STILL_S / period), 1)
        way = list(accumulate(list(self._shifts)[-frames:], initial=0.0))
        self._fastest = max(self._fastest, max(way) - min(way)) * self.active
        still = max(way) - min(way) <= _STILL_STOPS + 2 * frames * self._drift() + (
            0 if self._teaches else self._fastest / 25)
        if self.homing:
            rising = not still and way[-1] > 0
            iris.side = 1.0 if rising else iris.side
            self.homing = self._since * period < _HOMING_S * (
                3 if rising or shift.error == math.inf else 1) or self._since <= iris.lens.delay
        elif not self.active or len(self._commands) < min(iris.lens.delay, 3) * iris.predicts:
            self._drifts.append(step)
        if not self.active:
            return False
        age, self._teaches = len(self._commands), self._teaches and alone
        if shift.ranks is None:
            self._path = []
        last, noise = self._path[-1][1:] if self._path else (0.0, 0.0)
        self._path.append((age, last + step, math.hypot(noise, 0.1 * others)))
        rises = [(self._way * (b[1] - a[1]), b[0]) for a, b in pairwise(self._path)]
        least = max(_STILL_STOPS / 2 + 2 * self._drift(),
                    max(rises, default=(0.0, 0))[0] / 4)
        if not self._path[0][0]:
            self._onset = next((age for rise, age in rises
                                if rise > least and age <= MAX_DELAY_FRAMES), 0)
        self._moved |= not still
        self._swings *= not still
        self._check_model(step if alone else math.nan, way[-1])
        self._answers |= self._moved
        self.active = not self._has_ended(still and shift.error < math.inf, period)
        return self._teach(period)

    def state(self) -> IrisState:
        """To drive it by. Only a proved model may push it."""
        state = self.iris.state
        return state if self.iris.predicts else state._replace(
            iris=state.iris._replace(lag=0.0))

    def stops(self) -> tuple[float, float, float]:
        """Light in the newest frame: the likeliest, the least and the most."""
        iris = self.iris
        now = iris.stops(iris.shown)
        if not self.active or self._creeping > iris.lens.delay:
            return now, now, now
        # Steps hide the motor, so that no fit can place a coarse lens's blades on their way.
        if not iris.predicts or iris.fits_badly:
            return now, min(iris.stops(self._span[0]), now), max(iris.stops(self._span[1]), now)
        doubt = SURPRISE * iris.lens.scatter + abs(iris.stops(iris.state.opening) - now) / 10
        return now, now - doubt, now + doubt

    def _check_model(self, step: float, way: float) -> None:
        """Withdraw trust from a model that keeps missing each frame's `step`, or that hunts."""
        iris = self.iris
        before, self._shown = self._shown, iris.shown
        miss = abs(step - iris.stops(iris.shown) + iris.stops(before))
        self._misses = (self._misses + 1) * (
            not self._teaches and miss > _CREEP_STOPS + 4 * iris.lens.scatter)
        if abs(way) > _SMALL_STOPS and way * self._swing <= 0:
            self._swing, self._swings = way, self._swings + 1
            iris.predicts &= self._swings <= _MOST_FAULTS
        # A push and its braking are calls back too, so only a fit that cannot be mended is blamed.
        hunts = self._turns > _MOST_FAULTS and self._fastest > _SMALL_STOPS and (
            self._learns and not self._teaches)
        iris.predicts &= self._misses < _MOST_FAULTS and not hunts

    def _drift(self) -> float:
        """Stops a frame that the light moves by itself."""
        *_, before, last = self._drifts
        return max(abs(median(self._drifts)), min(abs(before), abs(last)) * (before * last > 0))

    def _has_ended(self, still: bool, period: float) -> bool:
        iris, delay = self.iris, self.iris.lens.delay
        asked = iris.stops(self._span[1]) - iris.stops(self._span[0])
        self.overdue = not self._moved and asked > 1 and self._since > 2 * delay
        if self._since > delay + _LONGEST_S / period:
            return True
        if iris.predicts or asked < 2 * _STILL_STOPS:
            return self._since > delay and not iris.moving and (still or self._drift() > 0.01)
        if self._moved:
            onset = min(self._onset, 2 * delay) if iris.travels else self._onset
            return still and self._since > max(onset, delay) + 2 * _STILL_S / period
        return self._since > max(2 * delay, delay + (
            GRACE_S if self._answers else FIRST_PATIENCE_S) / period)

    def _teach(self, period: float) -> bool:
        # A picture that does not settle is the light's.
        self._teaches &= len(self._commands) <= self.iris.lens.delay + _LONGEST_S / period
        if not self._teaches or len(self._path) < 3:
            return False
        ended = not self.active
        if not (ended or (self.iris.travels and len(self._commands) > self.iris.lens.delay)):
            return False
        ages, stops, noise = np.array(self._path).T
        noise = np.hypot(np.hypot(noise, 2 * self._drift() * ages), np.hypot(
            0.05 * np.gradient(stops, ages), 0.01 * (stops - stops[-1])))
        first = max(0, int(np.searchsorted(ages, self._onset)) - 1)
        kept = np.unique(np.append(0, np.linspace(first, ages.size - 1, _SAMPLES).round())
                         ).astype(int)
        self._teaches = self.iris.learn(Travel(
            self._start, np.array(self._commands), ages[kept], stops[kept], noise[kept],
            self._onset), ended) and not ended
        return not self.active
