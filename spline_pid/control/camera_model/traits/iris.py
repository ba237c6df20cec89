"""The iris: its delay, lag, backlash and top speed, and how much light its travel stands for."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.camera_model.iris_bank import Array, Iris, IrisBank, IrisState, candidates
from spline_pid.control.camera_model.tone_curve import ToneCurve
from spline_pid.control.camera_model.tracking.frame_clock import LONGEST_STEP
from spline_pid.control.camera_model.traits.trait import Lesson
from spline_pid.parameters.schema import Settings

Costs = NDArray[np.float32]
"""By delay, gamma and iris."""

_LAGS_S = (0.0, 0.025, 0.045, 0.065, 0.082, 0.1, 0.125, 0.15, 0.19, 0.24, 0.3, 0.45)
_BACKLASHES = (0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.165, 0.195, 0.24, 0.32, 0.5)
_SLEWS = (math.inf, 5.0, 3.5, 2.8, 2.0)
_DELAY_COUNT = 12
_GAMMA_RATIO = 1.08
_GAMMA_RANGE = (0.75, 4.0)

# Costs are negative log likelihoods. Their order is what matters: PLAUSIBLE < STARTING_LEAD, so
# that the configured values are trusted at first; and STARTING_LEAD < SURPRISE, so that one frame
# can overturn them.
_PLAUSIBLE = 2.0
_STARTING_LEAD = 2.5
_SURPRISE = 6.0
_MEMORY = (7.8, 25.0, 30.0)
"""The cost of a change of delay, of gamma and of iris. The last two can mimic each other."""
_MISFIT_SHARE = 0.06
_MISFIT_STOPS = 0.002
_STANDS_OUT = 2.0
_PROBES = np.array([0.15, 0.3, 0.5, 0.7, 0.9])
"""Code values between which the shape of the curve is compared."""
_SHAPE_CHANGE = 0.15
_MOVED_STOPS = 0.005


class IrisTrait:
    """Assumes a motor with lag, a top speed and slack. No formula inverts that, so every candidate
    is run on the commands sent, and scored against each change of picture.

    Gamma here is stops of light, by `iris.exponent`, for a stop of mid-tone code value.
    """

    def __init__(self, settings: Settings, opening: float, gamma: float) -> None:
        self._exponent: float = settings['iris.exponent']
        delay, iris = settings['predictor.delay_frames'], Iris(settings['iris.lag'],
                                                               settings['iris.backlash'])
        self._delays, self._gammas, self._irises = np.array([delay]), np.array([gamma]), [iris]
        if settings['predictor.learn']:
            self._delays = max(1, delay - _DELAY_COUNT // 2) + np.arange(_DELAY_COUNT)
            low, high = (round(math.log(end / gamma, _GAMMA_RATIO)) for end in _GAMMA_RANGE)
            self._gammas = gamma * _GAMMA_RATIO ** np.arange(min(low, 0), max(high, 0) + 1)
            self._irises = candidates(iris, _LAGS_S, _BACKLASHES, _SLEWS)
        self._all_delays = self._delays
        lags, backlashes, _, slews = np.array(self._irises, dtype=float).T
        self._sluggishness = lags + backlashes + 0.2 / slews
        iris_cost = 1 / slews
        if iris != Iris():
            iris_cost += _STARTING_LEAD * ((lags != iris.lag) | (backlashes != iris.backlash))
        self._cost: Costs = (
            _STARTING_LEAD * (self._delays != delay)[:, None, None]
            + np.abs(np.log(self._gammas / gamma))[:, None] + iris_cost).astype(np.float32)
        self._bank = IrisBank(self._irises, opening)
        length = int(self._all_delays[-1]) + LONGEST_STEP
        self._history = deque([self._bank.stops(1.0)] * length, maxlen=length)
        """Stops of opening, by candidate, after each recent frame's command."""
        self._quiet = length
        self._frames = 1
        self._last_miss: Costs | float = 0.0
        self._curve_gamma, self._shape = gamma, np.ones(_PROBES.size - 1)
        self._conclude()

    @property
    def may_show(self) -> bool:
        """Whether any candidate has the iris moving in this frame."""
        return self._quiet < int(self._all_delays[-1]) + self._frames - 1

    @property
    def in_flight(self) -> bool:
        return self.may_show and bool(np.ptp(
            [self._history[-n - 1][self._driven] for n in range(self._longest)]) > _MOVED_STOPS)

    @property
    def state(self) -> IrisState:
        return self._bank.state(self._driven)

    def advance(self, command: float, frames: int, period: float) -> None:
        self._frames = frames
        for _ in range(frames):
            moved = self._bank.step(command, period)
            self._quiet = 0 if moved else self._quiet + 1
            self._history.append(self._bank.stops(1.0) if moved else self._history[-1])

    def homed(self, from_below: bool) -> None:
        """The first command has landed, and the iris is at rest."""
        if from_below:
            self._bank.stop_short()
            self._history.extend([self._bank.stops(1.0)] * len(self._history))

    def shown(self) -> tuple[float, float, float]:
        """Stops of opening in this frame: the likeliest, the least and the most.

        Each is counted back from where the driven iris will end up, as commands are.
        """
        now = self._history[-1]
        end = float(now[self._driven])
        if not self.may_show:
            return end, end, end
        pending = now - np.array([self._history[-delay] for delay in self._delays])
        plausible = pending[self._plausible]
        return (end - float(pending[self._best[0], self._best[2]]), end - float(plausible.max()),
                end - float(plausible.min()))

    def landed(self) -> tuple[float, float]:
        """Stops of opening gained since the frame before, and how far off that may be."""
        if not self.may_show:
            return 0.0, 0.0
        landed = self._landed()
        return float(landed[self._best[0], self._best[2]]), float(np.ptp(landed[self._plausible]))

    def measure_by(self, curve: ToneCurve) -> None:
        """Lessons were read by the curve's shape, so they count for less as that changes."""
        shape = np.diff(curve.light(_PROBES)) / np.diff(np.log2(_PROBES)) / curve.gamma
        change = float(np.abs(np.log(shape / self._shape)).mean())
        self._cost *= np.float32(math.exp(-change / _SHAPE_CHANGE))
        self._curve_gamma, self._shape = curve.gamma, shape

    def learn(self, lesson: Lesson) -> None:
        shift, others = lesson.shift, sum(lesson.expected)
        if not self.may_show or math.isinf(shift.error) or lesson.guessed or (
                lesson.frames != self._frames):
            return
        # In stops of mid-tone code value, which do not change when the curve's scale is revised.
        seen = (shift.stops - others) / self._curve_gamma
        noise = math.hypot(lesson.noise, shift.error, 0.15 * others) / self._curve_gamma
        if self._exponent * np.abs(self._landed()).max() < _STANDS_OUT * noise * self.gamma:
            self._last_miss = 0.0
            return
        variance = math.hypot(noise, _MISFIT_SHARE * seen, _MISFIT_STOPS) ** 2
        costs, miss = self._score(seen, variance, shift.ranks is None)
        if self._delays.size < self._all_delays.size and costs[0, self._best[1], self._best[2]] > (
                _SURPRISE / 2):
            self._reopen_delay()
            costs, miss = self._score(seen, variance, shift.ranks is None)
        self._cost, self._last_miss = self._cost + costs, miss
        self._cost -= self._cost.min()
        # Any one trait may change, at a price; an iris that differs in all is far less likely.
        for axis, memory in enumerate(_MEMORY):
            np.minimum(self._cost, self._cost.min(axis, keepdims=True) + np.float32(memory),
                       out=self._cost)
        # Scoring one delay is far less work, and serves until a frame surprises it.
        open_delays = self._cost.min(axis=(1, 2)) < _MEMORY[0] - _PLAUSIBLE
        if open_delays.sum() == 1 < self._delays.size:
            self._delays, self._cost = self._delays[open_delays], self._cost[open_delays]
            self._last_miss = miss[open_delays]
        self._conclude()

    def forget(self, frame: int) -> None:
        """Nothing to undo: a frame that no candidate explains costs them all the same."""

    def figures(self) -> dict[str, float]:
        iris = self._irises[self._best[2]]
        return {'iris_delay_frames': self.delay, 'iris_lag': iris.lag,
                'iris_backlash': iris.backlash}

    def _score(self, seen: float, variance: float, is_bound: bool) -> tuple[Costs, Costs]:
        """What this frame costs each candidate, and its miss."""
        landed = (self._exponent * self._landed()).astype(np.float32)
        miss = np.float32(seen) - landed[:, None, :] / self._gammas.astype(np.float32)[:, None]
        if is_bound:
            miss[miss * seen < 0] = 0
        square = np.minimum(np.square(miss), np.square(miss - self._last_miss))
        return np.minimum(square * np.float32(0.5 / variance), np.float32(_SURPRISE)), miss

    def _reopen_delay(self) -> None:
        others = (self._all_delays != self._delays[0]).astype(np.float32)
        self._delays = self._all_delays
        self._cost = self._cost + np.float32(_MEMORY[0]) * others[:, None, None]

    def _landed(self) -> Array:
        """By delay and candidate."""
        return np.array([self._history[-delay] - self._history[-delay - self._frames]
                         for delay in self._delays])

    def _conclude(self) -> None:
        self._best = [int(n) for n in np.unravel_index(self._cost.argmin(), self._cost.shape)]
        self.delay = int(self._delays[self._best[0]])
        self.gamma = float(self._gammas[self._best[1]])
        chances = np.exp(-self._cost.min(axis=(0, 2)))
        self.gamma_doubt = math.hypot(math.log(_GAMMA_RATIO) / 4, math.sqrt(
            chances @ np.log(self._gammas / self.gamma) ** 2 / chances.sum()))
        self._plausible: NDArray[np.bool_] = self._cost.min(axis=1) <= _PLAUSIBLE
        self._longest = int(self._delays[self._plausible.any(axis=1)].max())
        irises = np.flatnonzero(self._plausible.any(axis=0))
        # Pushing too hard slams the iris shut, so drive the quickest and tightest that fits.
        self._driven = int(irises[self._sluggishness[irises].argmin()])
