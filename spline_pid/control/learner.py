"""Learns the camera's delay, response and iris by watching the loop's own commands land."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.camera_model.iris import Array, Iris
from spline_pid.control.candidates import candidate_curves, candidate_irises
from spline_pid.control.response import Response
from spline_pid.control.shift import Shift
from spline_pid.parameters.controller import MAX_DELAY_FRAMES
from spline_pid.parameters.schema import Settings

# Costs are negative log likelihoods. Their order is what matters: PLAUSIBLE < STARTING_LEAD, so
# that the configured values are trusted at first; STARTING_LEAD < SURPRISE, so that one frame
# can overturn them; and MEMORY <= SURPRISE + PLAUSIBLE, so that one frame can put learnt values
# in doubt, before a second command goes out on their strength.
_PLAUSIBLE = 2.0
_STARTING_LEAD = 2.5
_SURPRISE = 6.0
_MEMORY = 7.8

_TOE_COST = 0.6
"""Low, so that a dark frame is read cautiously until the curve is known to have no toe."""
_MOST_UNREST = 0.2
"""Stops a frame. A wrong model also leaves change unexplained, and must not shut out the cure."""


class _Grid(NamedTuple):
    gamma_ratio: float
    toes: tuple[float, ...]
    error_share: float
    """Of a shift, that even the nearest candidate may leave unexplained."""
    error_stops: float
    min_signal: float
    """A command teaches only if it moves the picture this many times more than the scene does."""
    outliers: int
    """Unexplained frames among the last 15 that are not put down to a restless scene."""
    memory: tuple[float, float, float]
    """The cost of a change of delay, of response and of iris."""


_SHUTTER_GRID = _Grid(gamma_ratio=1.03, toes=(0.0, 0.05, 0.09, -0.06), error_share=0.04,
                      error_stops=0.0, min_signal=5.0, outliers=1, memory=(_MEMORY,) * 3)
# The iris multiplies the candidates, so the curves are fewer. Response and iris can also mimic
# each other for a frame or two, so both are given up more slowly.
_IRIS_GRID = _Grid(gamma_ratio=1.08, toes=(0.0,), error_share=0.06, error_stops=0.005,
                   min_signal=4.0, outliers=5, memory=(_MEMORY, 25.0, 30.0))


class Learner:
    """Scores every candidate camera, (delay, response, iris), against each change of picture.

    A candidate explains a frame if the picture moved as the commands that it thinks just landed
    say it should, allowing for steady drift of the light. What no candidate explains, such as a
    sudden change of light, costs all of them the same, and so teaches nothing. With learning
    off there is one candidate.
    """

    def __init__(self, settings: Settings, with_iris: bool) -> None:
        self.learning: bool = settings['predictor.learn']
        self._grid = _IRIS_GRID if with_iris else _SHUTTER_GRID
        delay, gamma = settings['predictor.delay_frames'], settings['predictor.gamma']
        iris = Iris(settings['iris.lag'], settings['iris.backlash']) if with_iris else Iris()
        self.delays, curves, self.irises = np.array([delay]), [(gamma, 0.0)], [iris]
        if self.learning:
            self.delays = np.arange(1, MAX_DELAY_FRAMES + 1)
            curves = candidate_curves(gamma, self._grid.gamma_ratio, self._grid.toes)
            if with_iris:
                self.irises = candidate_irises(iris)
        self._gammas, self._toes = np.array(curves).T
        self._curves = Response(self._gammas, self._toes)
        lags, backlashes, _, slews = np.array(self.irises, dtype=float).T
        self._sluggishness = lags + backlashes + 0.2 / slews

        delay_cost = _STARTING_LEAD * (self.delays != delay)
        curve_cost = _STARTING_LEAD * (self._gammas != gamma) + _TOE_COST * (self._toes != 0)
        iris_cost = 1 / slews
        if iris != Iris():
            iris_cost += _STARTING_LEAD * ((lags != iris.lag) | (backlashes != iris.backlash))
        self._cost: NDArray[np.float32] = (
            delay_cost[:, None, None] + curve_cost[:, None] + iris_cost).astype(np.float32)
        self._kept = self._cost
        self._last_miss: NDArray[np.float32] | float = 0.0
        self._unrest: deque[float] = deque([0.0] * 15, maxlen=15)
        self._conclude()

    def keep(self) -> None:
        """Mark what is known now as sound."""
        self._kept = self._cost

    def undo(self) -> None:
        """Drop what was learnt since `keep`."""
        if self._cost is not self._kept:
            self._cost = self._kept
            self._conclude()

    def rest(self, shift_stops: float) -> None:
        """Take in a frame on which no command can have landed."""
        self._note_unrest(shift_stops)
        self._last_miss = shift_stops

    def observe(self, shift: Shift, landed: Array, guessed: NDArray[np.bool_]) -> None:
        """`landed[d, i]` is the change of exposure, in stops, under delay d and iris i.

        Where `guessed[d]`, it is the first command, which replaced an unknown setting.
        """
        seen = shift.stops
        noise = math.hypot(shift.error, sorted(self._unrest)[-self._grid.outliers - 1])
        if np.abs(landed).max() < self._grid.min_signal * noise * self.gamma:
            expected = landed[:, None, :] / self.gamma
            self._last_miss = (seen - expected).astype(np.float32)
            self._note_unrest(self._last_miss[self._best[0], 0, self.iris])
            return

        miss = np.float32(seen) - landed.astype(np.float32)[:, None, :] * self._slopes(shift)
        if shift.is_bound:
            miss[miss * seen < 0] = 0
        square = np.minimum(np.square(miss), np.square(miss - self._last_miss))
        self._last_miss = miss
        variance = math.hypot(noise, self._grid.error_share * seen, self._grid.error_stops) ** 2
        cost = np.minimum(square * np.float32(0.5 / variance), np.float32(_SURPRISE))
        if abs(seen) > self._grid.min_signal * noise:
            cost[guessed] = np.minimum(cost[guessed], _SURPRISE / 2)
        self._cost = self._cost + cost
        self._cost -= self._cost.min()
        # Any one trait may change, at a price; a camera that differs in all is far less likely.
        for axis, memory in enumerate(self._grid.memory):
            np.minimum(self._cost, self._cost.min(axis, keepdims=True) + np.float32(memory),
                       out=self._cost)
        self._conclude()
        self._note_unrest(miss[self._best])

    def _slopes(self, shift: Shift) -> NDArray[np.float32]:
        """Stops of code value per stop of light under each curve, as a column."""
        after = shift.after if abs(shift.stops) > 0.01 else shift.before * 1.01
        slopes = math.log2(after / shift.before) / np.log2(
            self._curves.light(after) / self._curves.light(shift.before) + 1e-9)
        # Below a curve's black level no change can be explained.
        return np.where(np.abs(slopes) < 100, slopes, 0.0).astype(np.float32)[:, None]

    def _note_unrest(self, stops: float) -> None:
        self._unrest.append(min(abs(float(stops)), _MOST_UNREST))

    def cautious_response(self, level: float, setpoint: float) -> Response:
        """Of the plausible curves, the one that asks for the smallest move."""
        if self._plausible_curves.size == 1:
            return self.response
        moves = np.abs(np.log(self._curves.light(max(level, 1e-3)) / self._curves.light(setpoint)))
        index = self._plausible_curves[moves[self._plausible_curves].argmin()]
        return Response(float(self._gammas[index]), float(self._toes[index]))

    def _conclude(self) -> None:
        self._best: tuple[Any, ...] = np.unravel_index(self._cost.argmin(), self._cost.shape)
        delay, curve, self.iris = (int(index) for index in self._best)
        self.delay = int(self.delays[delay])
        self.gamma = float(self._gammas[curve])
        self.response = Response(self.gamma, float(self._toes[curve]))
        self.plausible: NDArray[np.bool_] = self._cost.min(axis=1) <= _PLAUSIBLE
        """By delay and iris."""
        self.longest_delay = int(self.delays[self.plausible.any(axis=1)].max())
        self._plausible_curves = np.flatnonzero(self._cost[delay, :, self.iris] <= _PLAUSIBLE / 2)
        irises = np.flatnonzero(self.plausible.any(axis=0))
        # Pushing too hard slams the iris shut, so drive the quickest and tightest that fits.
        self.driven_iris = int(irises[self._sluggishness[irises].argmin()])
