"""How a command that has landed comes into the picture: simple filters compete."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import PLAUSIBLE, Array, clip, fixed_share, from_logs
from spline_pid.control.estimate.light import Light
from spline_pid.control.estimate.shift import ShiftModel

_SHARE = 1e-4
_FLOOR = 0.3
"""A filter keeps this share of the weight that it ended a move with, and each later move takes this
share of that. So one that fits only some moves, such as those into the dark, stays plausible."""
_AT_REST_STOPS = 0.01
_IN_CODES = 0.45
_LEEWAY = 0.25
"""Of the way that a filter has left: how much further behind the camera may be."""
_SCALE_NOISE = 0.15
"""How far one frame of a move may be out of proportion with the others, as a share."""


class Filter(NamedTuple):
    log_prior: float
    keep: float = 0.0
    """The share of the way that is left after each frame."""
    power: float = 0.01
    """Frames blend in this power of the light: 1 in light, 0.45 in codes, near 0 in stops."""
    slew: float = math.inf
    """The most travel in a frame."""
    recoil: float = 0.0
    """The picture goes too far by this share of the way that is left."""
    gain_lag: int = 0
    """Frames by which gain, or the iris, lands after the shutter."""
    window: int = 0
    """Above 0 this is a catch-all: the change shows, in any way, within so many frames."""
    span: int = 0
    """Above 0 this is a moving mean: what it keeps is the mean of so many earlier targets."""
    spoils: bool = False
    """A change spoils the frame on which it lands, in any way."""


SENSORS = [
    Filter(0.0),
    *(Filter(max(-1 - 1.5 * abs(lag), -5), gain_lag=lag) for lag in (-2, -1, 1, 2, 3, 4)),
    *(Filter(-2.7 - keep, keep, power)
      for keep in (0.15, 0.3, 0.45, 0.6, 0.75) for power in (0.01, _IN_CODES, 1)),
    *(Filter(-4, keep, slew=slew) for keep in (0, 0.5) for slew in (0.2, 0.28, 0.4, 0.55, 0.75, 1)),
    *(Filter(-3.5, keep, recoil=recoil) for keep in (0.2, 0.7) for recoil in (0.2, 0.5)),
    *(Filter(-4, span / (span + 1), power, span=span)
      for span in (1, 2, 3, 4) for power in (0.01, _IN_CODES)),
    Filter(-4.5, spoils=True),
    *(Filter(-3 - frames / 7, 0.4, window=frames) for frames in (1, 2, 4, 8, 14))]
"""Travel is in stops."""
MOTORS = [
    *(Filter(-140 * max(0.05 - slew, 0) - 15 * max(keep - 0.7, 0), keep, slew=slew)
      for keep in (0, 0.2, 0.35, 0.5, 0.62, 0.72, 0.81, 0.9)
      for slew in (0.015, 0.025, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.28, math.inf)),
    *(Filter(-1.0, keep, slew=slew, gain_lag=lag)
      for lag in (2, 4, 6, 8, 11) for keep in (0, 0.6) for slew in (0.035, 0.07, math.inf)),
    *(Filter(-0.5 - frames / 9, 0.6, window=frames) for frames in (2, 4, 8, 14, 28))]
"""Of an iris. Travel is in openings, and time is counted at `MOTOR_FPS`."""
MOTOR_FPS = 30

Law = Callable[[Any], Any]
"""From an actuator's position to its stops."""


class Smear:
    """Every filter follows the command that has landed, and is scored on the picture's shift."""

    def __init__(self, filters: Sequence[Filter]) -> None:
        (log_prior, self.keep, self._power, self._slew, self.recoil, lags, windows, spans,
         self.spoils) = np.array(filters).T
        self.gain_lag, self.window = lags.astype(int), windows.astype(int)
        tail = (self._power == _IN_CODES) * self.keep / (1 - self.keep)
        self.tail, self.tail_doubt = tail * (spans == 0), tail / 5
        """Filters of codes spread a change of light too: what is to come, over what just came.
        The last change does not tell where a moving mean is heading, so it has only the doubt."""
        self._means = spans.nonzero()[0]
        ages, spans = np.arange(self.window.max() + 2), spans[self._means, None]
        self._taps = (ages < spans) / spans
        self._prior, self._floors = from_logs(log_prior), 0 * log_prior
        self._weigh(self._prior)
        self.rest_at(0.0)

    def rest_at(self, position: float) -> None:
        none = np.zeros(self.keep.shape)
        self._state = self.shown = self._target = self._lows = self._highs = none + position
        """Positions. The last two are the range of the targets in each catch-all's window."""
        self._targets = np.full(self.window.max() + 2, position)
        """Of the best filter, newest first."""
        self._moves = self._left = self._unseen = none
        """Stops: the newest move, the way left, and what a catch-all has yet to see."""
        self.spoilt, self._flaw = none > 0, none
        """Whether the newest frame is spoilt, and the stops by which it was off."""
        self._surplus = none, none
        """What each expected of the last two frames, beyond the best."""
        self._scales, self._scale_doubts = none + 1, none + math.inf
        self.travel = 0.0
        """Stops: the newest move of the best filter, before the picture had a say."""
        self.moving = self._scored = False

    @property
    def move(self) -> float:
        """Stops, on the newest frame."""
        return float(self._moves[self.best])

    @property
    def scale(self) -> float:
        """How much further than the best filter the picture has been going, on this move."""
        return float(self._scales[self.best])

    def rebase(self, shift: float) -> None:
        """The same commands now count for this much more."""
        for name in ('_state', 'shown', '_target', '_targets', '_lows', '_highs'):
            setattr(self, name, getattr(self, name) + shift)

    def expected(self, change: Array, frames: float, law: Law) -> Any:
        """The stops that the best filter would move, were its target to change by so much."""
        k = self.best
        target = float(self._target[k]) + change
        if self.keep[k] or self._slew[k] < math.inf:
            target = self._filter(target, frames, k)[1]
        return law(target) - float(law(self.shown[k]) + self._flaw[k])

    def follow(self, target: Array, frames: float, law: Law) -> bool:
        """Advance every filter towards its target. Returns whether any may have moved."""
        if not self.moving and np.abs(target - self._target).max() < 1e-9:
            return False
        before, aim = law(self.shown), law(target)
        change, self._target = aim - law(self._target), target
        self._targets[1:], self._targets[0] = self._targets[:-1], target[self.best]
        self._lows, self._highs = (
            ends.accumulate(self._targets)[self.window] for ends in (np.minimum, np.maximum))
        self._state, self.shown = (
            np.where(self.window, clip(position, self._lows, self._highs), position)
            for position in self._filter(target, frames))
        if self._means.size:
            power = self._power[self._means]
            self._state[self._means] = np.log2(
                (self._taps * np.exp2(power[:, None] * self._targets)).sum(axis=1)) / power
        stops, is_open = law(self.shown), self._highs > self._lows
        self._moves, self._unseen = stops - before - self._flaw, (self._unseen + change) * is_open
        self.spoilt, self._flaw = self.spoils * np.abs(change) > 1e-3, 0 * stops
        self._left = np.abs(stops - aim) + np.abs(self._moves) + is_open + self.spoilt
        self.travel, self.moving = float((stops - before)[self.best]), True
        return True

    def stands_out(self, noise: float) -> bool:
        return bool(np.abs(self._moves).max() > noise)

    def score(self, model: ShiftModel, light: Light, law: Law) -> None:
        self._scored = True
        drift = light.drift_beside(self._surplus)
        # More may be to come, even if a wrong tone curve says that all has.
        least = _LEEWAY * (law(self._highs) - law(self._lows)) * np.sign(
            self._targets[0] - self._targets[self.window])
        gap = np.where(np.abs(self._unseen) < np.abs(least), least, self._unseen)
        # A wrong curve scales a whole move alike, and must not pass for a slower filter. So a
        # Kalman filter follows each one's scale.
        doubts = np.minimum(self._scale_doubts + _SCALE_NOISE ** 2 / 2, model.spread ** 2)
        moves, spreads = self._moves * self._scales, doubts + _SCALE_NOISE ** 2
        misses = model.stops - drift - moves
        gains = doubts * moves / (model.rough + spreads * moves ** 2 + misses ** 2 / 4)
        self._scales = clip(self._scales * (1 + gains * misses), 0.2, 5)
        self._scale_doubts = doubts * (1 - gains * moves)
        likelihood = np.where(
            self.window, model.somehow(drift, gap, bool(self._targets[0] != self._targets[1])),
            model._replace(spread=np.sqrt(spreads)).given(drift, moves))
        # Flashes of light must not pass for spoilt frames.
        likelihood = np.where(self.spoilt, model.anyhow(self._moves) / (1 + light.restless ** 2),
                              likelihood)
        # Restless light misleads for many frames on end, so each counts for less.
        worth = 1 / (1 + 3 * max(light.restless - 1, 0) ** 2)
        self._weigh(fixed_share(self.weights * (likelihood + model.jump) ** worth, self._prior,
                                _SHARE))

    def note(self, shift: float) -> None:
        """A catch-all takes as much of the picture's shift for its move as it can."""
        seen = clip(shift, np.minimum(self._unseen, 0), np.maximum(self._unseen, 0))
        self._unseen = self._unseen - seen
        self._flaw = (shift - self._moves) * self.spoilt
        self._moves = np.where(self.window, seen, self._moves + self._flaw)
        self._surplus = self._moves - self.move, self._surplus[0]

    def settle(self, patient: bool) -> None:
        """Stop following, once every filter with any weight has arrived, or all if `patient`."""
        if self._left[self._alive | patient].max() < _AT_REST_STOPS:
            position = self._target[self.best]
            if self._scored:
                self._floors = np.maximum(_FLOOR * self.weights, (1 - _FLOOR) * self._floors)
                weights = np.maximum(self.weights, self._floors)
                self._weigh(weights / weights.sum())
            self.rest_at(position)

    def gaps(self, law: Law, stops: float) -> tuple[Array, Array]:
        """By filter: the least and the most that may be showing, beyond these stops."""
        if not self.moving:
            return self._left, self._left
        behind = self.shown + _LEEWAY * (self.shown - self._target)
        return (law(np.where(self.window, self._lows, np.minimum(behind, self._target))) - stops,
                law(np.where(self.window, self._highs, np.maximum(behind, self._target))) - stops)

    def quickest(self, seconds: float) -> tuple[float, float]:
        """Of the plausible motors, in this time: the share of the way left, and the most travel."""
        keep, slew = self._quickest
        return keep ** (seconds * MOTOR_FPS), slew * seconds * MOTOR_FPS

    def _weigh(self, weights: Array) -> None:
        self.weights, self.best = weights, int(weights.argmax())
        rows = self.plausible = (weights > PLAUSIBLE * weights[self.best]).nonzero()[0]
        self._alive = weights > PLAUSIBLE / 50 * weights[self.best]
        self._quickest = (min((self.keep * (self.window == 0))[rows].tolist()),
                          max(self._slew[rows].tolist()))

    def _filter(self, target: Any, frames: float, k: Any = slice(None)) -> tuple[Any, Any]:
        """The next state, and the position that shows."""
        gap, power, keep = target - self._state[k], self._power[k], self.keep[k] ** frames
        travel = np.log2(keep + (1 - keep) * np.exp2(power * gap)) / power
        state = self._state[k] + clip(travel, -self._slew[k] * frames, self._slew[k] * frames)
        return state, np.where(self.recoil[k], target + self.recoil[k] * gap, state)
