"""How a command that has landed comes into the picture: first-order filters compete."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import Array, clip, fixed_share, from_logs
from spline_pid.control.estimate.shift import ShiftModel, drift

_SHARE = 1e-4
_PLAUSIBLE, _NEGLIGIBLE = 0.05, 0.001
"""Of the best hypothesis's weight."""
_AT_REST_STOPS = 0.01
_CODES = 0.45
_TO_COME = 0.3
"""Of a move: the least that a catch-all expects while its window is open."""
_SCALE_DRIFT, _OWN = 0.1, 0.15
_BEHIND, _AHEAD = 0.25, 1.0
"""Of the way that a filter has left: how far the camera may be from it."""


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
    """Frames by which gain lands after the shutter."""
    window: int = 0
    """Above 0 this is a catch-all: the change shows, in any way, within so many frames."""


SENSORS = [
    Filter(0.0),
    *(Filter(-1 - 1.5 * abs(lag), gain_lag=lag) for lag in (-2, -1, 1, 2)),
    *(Filter(-2 - 2 * keep, keep, power)
      for keep in (0.15, 0.3, 0.45, 0.6, 0.75) for power in (0.01, _CODES, 1)),
    *(Filter(-4, keep, slew=slew) for keep in (0, 0.5) for slew in (0.2, 0.28, 0.4, 0.55, 0.75, 1)),
    *(Filter(-4, keep, recoil=recoil) for keep in (0.2, 0.7) for recoil in (0.2, 0.5)),
    *(Filter(-3 - frames / 7, 0.4, window=frames) for frames in (1, 2, 4, 8, 14))]
"""Travel is in stops."""
MOTORS = [
    *(Filter(-140 * max(0.05 - slew, 0) - 15 * max(keep - 0.7, 0), keep, slew=slew)
      for keep in (0, 0.2, 0.35, 0.5, 0.62, 0.72, 0.81, 0.9)
      for slew in (0.015, 0.025, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.28, math.inf)),
    *(Filter(-0.5 - frames / 9, 0.6, window=frames) for frames in (2, 4, 8, 14, 28))]
"""Of an iris. Travel is in openings, and time is counted at `MOTOR_FPS`."""
MOTOR_FPS = 30

Law = Callable[[Any], Any]
"""From an actuator's position to its stops."""


class Smear:
    """Every filter follows the command that has landed, and is scored on the picture's shift."""

    def __init__(self, filters: Sequence[Filter], position: float) -> None:
        log_prior, self.keep, self._power, self.slew, self.recoil, lags, windows = np.array(
            filters).T
        self.gain_lag, self.window = lags.astype(int), windows.astype(int)
        self.tail = (self._power == _CODES) * self.keep / (1 - self.keep)
        """Filters of codes spread a change of light too: what is to come, over what just came."""
        self.weights = self._prior = from_logs(log_prior)
        self._rank()
        self.rest_at(position)

    def rest_at(self, position: float) -> None:
        self._state = self.shown = self._target = np.full(self.keep.shape, position)
        self._targets = np.full(self.window.max() + 2, position)
        """Of the best filter, newest first."""
        self._lows = self._highs = self._state
        """The range of the targets in each catch-all's window."""
        self.moved = self._unseen = self._left = np.zeros(self.keep.shape)
        """Stops: each filter's move on the newest frame, and what a catch-all has yet to see."""
        self._surplus = np.zeros((2, self.keep.size))
        """What each expected of the last two frames, beyond the best."""
        self._scale = np.ones(self.keep.shape)
        self._scale_variance: Array | None = None
        """How much further the picture has been going than each filter, on this move."""
        self.moving = False

    def rebase(self, shift: float) -> None:
        """The same commands now count for this much more."""
        for name in ('_state', 'shown', '_target', '_targets', '_lows', '_highs'):
            setattr(self, name, getattr(self, name) + shift)

    def expected(self, change: Array, frames: float, law: Law) -> Any:
        """The stops that the best filter would move, were its target to change by so much."""
        k = self.best
        target = self._target[k] + change
        at_once = not self.keep[k] and self.slew[k] == math.inf
        return law(target if at_once else self._filter(target, frames, k)[1]) - law(self.shown[k])

    def follow(self, target: Array, frames: float, law: Law) -> bool:
        """Advance every filter towards its target. Returns whether any may have moved."""
        if not self.moving and (target == self._target).all():
            return False
        before, change = law(self.shown), law(target) - law(self._target)
        self._target, self._targets = target, np.append(target[self.best], self._targets[:-1])
        self._lows, self._highs = (
            ends.accumulate(self._targets)[self.window] for ends in (np.minimum, np.maximum))
        state, shown = self._filter(target, frames)
        self._state, self.shown = (
            np.where(self.window, clip(position, self._lows, self._highs), position)
            for position in (state, shown))
        stops = law(self.shown)
        self.moved = stops - before
        self._unseen = (self._unseen + change) * (self._highs > self._lows)
        self._left = np.abs(stops - law(target)) + np.abs(self.moved) + (self._highs > self._lows)
        self.moving = True
        return True

    def settle(self) -> None:
        """Stop following, once every filter with any weight has arrived."""
        if self._left[self.weights > _NEGLIGIBLE * self.weights[self.best]].max() < _AT_REST_STOPS:
            self.rest_at(self._target[self.best])

    def score(self, shift: float, misfits: Array, fade: float, shift_model: ShiftModel, law: Law,
              evidence: bool) -> None:
        """`misfits` are the best filter's on the last two frames. Without `evidence`, no weight moves."""
        miss = shift - fade - drift(*(misfits[:, None] - fade - self._surplus))
        # More may be to come, even if a wrong tone curve says that all has.
        span = (law(self._highs) - law(self._lows)) * np.sign(
            self._targets[0] - self._targets[self.window])
        gap = np.where(np.abs(self._unseen) < _TO_COME * np.abs(span), _TO_COME * span,
                       self._unseen)
        # A wrong curve scales a whole move alike, so it must not pass for a slower filter.
        variance = (shift_model.spread ** 2 if self._scale_variance is None
                    else self._scale_variance + _SCALE_DRIFT ** 2)
        moved = self.moved * self._scale
        likelihood = np.where(
            self.window, shift_model.somehow(miss, gap, self._targets[0] != self._targets[1]),
            shift_model._replace(spread=np.sqrt(variance + _OWN ** 2)).given(miss, moved))
        share = evidence * variance / (shift_model.rough + (variance + _OWN ** 2) * moved ** 2
                                       + (miss - moved) ** 2 / 4)
        self._scale = clip(self._scale * (1 + share * moved * (miss - moved)), 0.2, 5)
        self._scale_variance = variance * (1 - share * moved ** 2)
        self.weights = fixed_share(self.weights * (likelihood + 2 * shift_model.floor) ** evidence,
                                   self._prior, _SHARE)
        self._rank()
        seen = clip(shift, np.minimum(self._unseen, 0), np.maximum(self._unseen, 0))
        self._unseen = self._unseen - seen
        self.moved = np.where(self.window, seen, self.moved)
        self._surplus = np.array([self.moved - self.moved[self.best], self._surplus[0]])

    def bounds(self, law: Law) -> tuple[Array, Array]:
        """By filter: the least and the most stops that may be showing."""
        if not self.moving:
            stops = law(self.shown)
            return stops, stops
        gap = self._target - self.shown
        behind, ahead = self.shown - _BEHIND * gap, self.shown + _AHEAD * gap
        return (law(np.where(self.window, self._lows, np.minimum(behind, ahead))),
                law(np.where(self.window, self._highs, np.maximum(behind, ahead))))

    @property
    def scale(self) -> float:
        """How much further than the best filter the picture has been going, on this move."""
        return float(self._scale[self.best])

    def quickest(self, seconds: float) -> tuple[float, float]:
        """Of the plausible motors, in this time: the share of the way left, and the most travel."""
        rows, frames = self.plausible, seconds * MOTOR_FPS
        keep = self.keep[rows] * (self.window[rows] == 0)
        return float(keep.min() ** frames), float(self.slew[rows].max() * frames)

    def _rank(self) -> None:
        self.best = int(self.weights.argmax())
        self.plausible = np.flatnonzero(self.weights > _PLAUSIBLE * self.weights[self.best])

    def _filter(self, target: Any, frames: float, k: Any = slice(None)) -> tuple[Any, Any]:
        """The next state, and the position that shows."""
        gap, power, keep = target - self._state[k], self._power[k], self.keep[k] ** frames
        travel = np.log2(keep + (1 - keep) * np.exp2(power * gap)) / power
        state = self._state[k] + clip(travel, -self.slew[k] * frames, self.slew[k] * frames)
        return state, np.where(self.recoil[k], target + self.recoil[k] * gap, state)
