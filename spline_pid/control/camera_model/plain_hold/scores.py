"""Scores candidate cameras, (delay, curve, iris), against each change of picture."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.measure.motors import Array, Iris, candidates
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

LONGEST_DELAY = 12
"""Frames. Like all values here it is fixed, since the plain law's commands must never change."""

_LAGS_S = (0.0, 0.025, 0.045, 0.07, 0.1, 0.125, 0.15, 0.19, 0.24, 0.3, 0.45)
_BACKLASHES = (0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.3, 0.5)
_PLAUSIBLE, _STARTING_LEAD, _SURPRISE, _MEMORY = 2.0, 2.5, 6.0, 7.8
"""Negative log likelihoods."""


class Scores:
    def __init__(self, settings: Settings, with_iris: bool) -> None:
        ratio, toes = (1.08, [0.0]) if with_iris else (1.03, [0.0, 0.05, 0.09, -0.06])
        self._errors, self._min_signal, self._outliers, self._memory = (
            ((0.06, 0.005), 4.0, 5, (_MEMORY, 25.0, 30.0)) if with_iris else
            ((0.04, 0.0), 5.0, 1, (_MEMORY,) * 3))
        delay, gamma = settings['predictor.delay_frames'], settings['predictor.gamma']
        iris = Iris(settings['iris.lag'], settings['iris.backlash']) if with_iris else Iris()
        self.delays, curves, self.irises = np.array([delay]), [(gamma, 0.0)], [iris]
        if settings['predictor.learn']:
            self.delays = np.arange(1, max(LONGEST_DELAY, delay) + 1)
            low, high = (round(math.log(end / gamma, ratio)) for end in (0.8, 3.0))
            gammas = [gamma * ratio ** n for n in range(min(low, 0), max(high, 0) + 1)]
            curves = [(g, toe) for toe in toes for g in gammas if toe <= 0 or g > 1.5]
            if with_iris:
                self.irises = candidates(iris, _LAGS_S, _BACKLASHES, (math.inf, 6.0, 3.5, 2.0))
        self._gammas, self._toes = np.array(curves).T
        lags, backlashes, _, slews = np.array(self.irises, dtype=float).T
        self._sluggishness = lags + backlashes + 0.2 / slews
        curve_cost = _STARTING_LEAD * (self._gammas != gamma) + 0.6 * (self._toes != 0)
        iris_cost = 1 / slews + _STARTING_LEAD * (iris != Iris()) * (
            (lags != iris.lag) | (backlashes != iris.backlash))
        self._cost: NDArray[np.float32] = (_STARTING_LEAD * (self.delays != delay)[:, None, None]
                                           + curve_cost[:, None] + iris_cost).astype(np.float32)
        self._last_miss: NDArray[np.float32] | float = 0.0
        self._unrest: deque[float] = deque([0.0] * 15, maxlen=15)
        self._conclude()

    @property
    def likeliest_iris(self) -> int:
        return int(self._best[2])

    def rest(self, shift_stops: float) -> None:
        self._note_unrest(shift_stops)
        self._last_miss = shift_stops

    def observe(self, old: Reading, new: Reading, landed: Array,
                guessed: NDArray[np.bool_]) -> None:
        """`landed[d, i]` is the change of exposure under delay d and iris i."""
        before, after, error, is_bound = _shift(old, new)
        seen, gamma = math.log2(after / before), float(self._gammas[self._best[1]])
        if is_bound and abs(seen) <= 0.5:
            return
        noise = math.hypot(error, sorted(self._unrest)[-self._outliers - 1])
        if np.abs(landed).max() < self._min_signal * noise * gamma:
            self._last_miss = (seen - landed[:, None, :] / gamma).astype(np.float32)
            self._note_unrest(self._last_miss[self._best[0], 0, self._best[2]])
            return
        after = after if abs(seen) > 0.01 else before * 1.01
        slopes = math.log2(after / before) / np.log2(
            self._light(after) / self._light(before) + 1e-9)
        slopes = np.where(np.abs(slopes) < 100, slopes, 0.0).astype(np.float32)[:, None]
        miss = np.float32(seen) - landed.astype(np.float32)[:, None, :] * slopes
        if is_bound:
            miss[miss * seen < 0] = 0
        square = np.minimum(np.square(miss), np.square(miss - self._last_miss))
        self._last_miss = miss
        variance = math.hypot(noise, self._errors[0] * seen, self._errors[1]) ** 2
        cost = np.minimum(square * np.float32(0.5 / variance), np.float32(_SURPRISE))
        if abs(seen) > self._min_signal * noise:
            cost[guessed] = np.minimum(cost[guessed], _SURPRISE / 2)
        self._cost += cost
        self._cost -= self._cost.min()
        for axis, memory in enumerate(self._memory):
            np.minimum(self._cost, self._cost.min(axis, keepdims=True) + np.float32(memory),
                       out=self._cost)
        self._conclude()
        self._note_unrest(miss[self._best])

    def _light(self, code: float) -> Any:
        """Under each curve: a power law with a straight foot or a black level."""
        toe = self._toes
        power = self._gammas * (1 + toe / (0.45 * (1 - toe)))
        knee = np.maximum(toe / ((1 - toe) * np.maximum(power - 1, 0.1)), 1e-6)
        base = np.maximum(np.maximum(code, knee) * (1 - toe) + toe, 1e-6)
        return base ** power * np.minimum(code / knee + 1e-6, 1)

    def _note_unrest(self, stops: float) -> None:
        self._unrest.append(min(abs(float(stops)), 0.2))

    def _conclude(self) -> None:
        self._best: tuple[Any, ...] = np.unravel_index(self._cost.argmin(), self._cost.shape)
        plausible = self._cost.min(axis=1) <= _PLAUSIBLE
        self.longest_delay = int(self.delays[plausible.any(axis=1)].max())
        irises = np.flatnonzero(plausible.any(axis=0))
        self.quickest_iris = int(irises[self._sluggishness[irises].argmin()])


def _shift(old: Reading, new: Reading) -> tuple[float, float, float, bool]:
    """Mean code of the readable ranks before and after, its error, and whether it is a bound."""
    quantum = max(new.quantum, 1 / 1024)
    darker = np.minimum(old.levels, new.levels)
    usable = (darker > 2.5 * quantum) & (np.maximum(old.levels, new.levels) < 0.88)
    count = int(np.count_nonzero(usable))
    if count < 4:
        return old.brightness + quantum, new.brightness + quantum, 0.1, True
    weights = np.minimum(darker, 0.3) * usable
    weights /= weights.sum()
    before, after = float(weights @ old.levels), float(weights @ new.levels)
    bias = quantum / min(before, after) * min(1.0, 0.1 + abs(math.log2(after / before)))
    return before, after, math.hypot(0.04 / math.sqrt(count), 0.7 * bias), False
