"""Fits the tone curve and the actuators' laws to recent moves, by robust Gauss-Newton.

A move is a pair of settled frames of one scene. All its ranks took the same change of light, which
gives the curve's shape. That change is what the actuators added, which gives its scale.
"""

import math
from typing import NamedTuple

import numpy as np

from spline_pid.control.estimate import priors
from spline_pid.control.estimate.actuators import Actuators
from spline_pid.control.estimate.bayes import Array, clip, from_logs, student
from spline_pid.control.estimate.tone import Tone
from spline_pid.parameters.schema import Settings

RANKS = 16
"""Kept of each frame."""

_MOVES = 20
_RECENCY = np.array([[0.9], [0.98]])
"""The weight that a move keeps each time that another is added."""
_ROUNDS = 3
_SCATTERS = np.array([0.005, 0.015, 0.04, 0.1, 0.2, 0.4])
"""Hypotheses for how far moves stray from any curve, as a share of their size."""
_IV = 1.0
_ALIKE = 1.0
_MISFIT = 0.02
"""Of a move: what straight stretches of curve cannot fit, in each rank."""
_GRAIN_CODES = 0.5
_OUTLIERS = 0.004
"""The density of a move that a change of light has spoilt."""
_LOG_SLOPES = (-1.1, 2.5)
_FLATTEST = -2.5
_LOWEST_BLACK = -0.05


class Move(NamedTuple):
    codes: Array
    """Before and after, by rank."""
    changes: Array
    """Of those codes, since the frame before each."""
    labels: Array
    """Before and after."""
    noise: float
    """Stops by which the light may have changed meanwhile."""
    slack: list[Array]
    """By bank of filters and by filter: the stops that had yet to show."""
    size: float
    """Stops."""
    sized: bool
    """False if the exposure before is not known."""


class Response:
    """The unknowns are in the order of `priors.covariance`."""

    def __init__(self, settings: Settings) -> None:
        self.tone, self.actuators = Tone(priors.tone_curve(settings)), Actuators(settings)
        cover = priors.covariance(settings)
        self._precision, self._cover = np.linalg.inv(cover), cover
        self._mean = np.append(np.zeros(len(cover) - 1), self.actuators.slack)
        self._unknowns = self._mean
        self._moves: list[Move] = []
        self._weights: Array = np.zeros((2, 0))
        """Of each move, as evidence for steps and for limits."""
        self.scatter = 0.0

    def add(self, move: Move) -> None:
        if len(self._moves) == _MOVES:
            # Small moves must not crowd out the long ones that span the curve.
            sizes = [old.size for old in self._moves]
            least = int((self._weights[0] * np.sqrt(sizes)).argmin())
            del self._moves[least]
            self._weights = np.delete(self._weights, least, axis=1)
        self._moves.append(move)
        self._weights = np.append(self._weights * _RECENCY ** min(1.0, move.size ** 0.5), [[1.0], [1.0]], axis=1)

    def fade(self, share: float) -> bool:
        """Keep this share of the evidence for limits. Returns whether one has moved."""
        before = [bank.best for bank in self.actuators.limits]
        self._weights[1] *= share
        for bank in self.actuators.limits:
            bank.weigh(bank.evidence * share)
        return before != [bank.best for bank in self.actuators.limits]

    def fit(self, plausible: list[Array], tail: float) -> None:
        """Each move's error bar is drawn anew from the filters that are plausible now."""
        if not self._moves:
            return
        codes, changes, labels, noise, slacks, _, sized = zip(*self._moves, strict=True)
        slack = sum(np.array(bank)[:, rows].max(axis=1)
                    for bank, rows in zip(zip(*slacks, strict=True), plausible, strict=True))
        doubtful = np.array(noise) ** 2 + (2 * slack) ** 2
        pairs = (np.array(codes) + tail * np.array(changes)).swapaxes(0, 1)
        moves = np.array(labels).swapaxes(0, 1)
        unsized = 1e4 * ~np.array(sized)
        outlying: Array = np.zeros(len(noise))
        for _ in range(_ROUNDS):
            seen, gradient, error, cover, step = self._fit_shape(pairs, doubtful)
            outlying = self._fit_scale(seen, gradient, error + doubtful + unsized, cover, step,
                                       moves, outlying)

    def doubt(self, start: Array, end: Array, move: Array | None = None) -> float:
        """Stops by which taking these codes to those may miss, by these labels if given."""
        weights = 1 / self.tone.pull(end) * (end < self.tone.white)
        gradient = np.zeros(len(self._cover))
        by_tone = (weights / (weights.sum() or 1)) @ self._tone_gradient(np.array([start, end]))
        gradient[:by_tone.size] = by_tone
        variance = (self.scatter * by_tone[:-1].sum()) ** 2
        if move is not None:
            gradient[by_tone.size:] = -self.actuators.gradient(move)
            variance += sum(bank.doubt(*bank.moves(move[:, actuator, None]))[0]
                            for actuator, bank in enumerate(self.actuators.steps)
                            if move[0, actuator] != move[1, actuator])
        return math.sqrt(gradient @ self._cover @ gradient + variance)

    def _tone_gradient(self, codes: Array) -> Array:
        """Of the stops from `codes[0]` to `codes[1]`: by the log slopes, and by black."""
        parts, pull = self.tone.curve.parts(self.tone.above_black(codes)), self.tone.pull(codes)
        return np.concatenate([parts[1] - parts[0], (pull[0] - pull[1])[..., None]], axis=-1)

    def _fit_shape(self, codes: Array, doubtful: Array) -> tuple[Array, ...]:
        """Each move's stops, their gradient and their variance; then the covariance and the step
        of the unknowns that make the ranks of each agree."""
        gradients = self._tone_gradient(codes)
        ranks = gradients[..., :-1].sum(axis=-1)
        grain = (_GRAIN_CODES * self.tone.quantum * self.tone.pull(codes).max(axis=0)) ** 2
        size = np.abs(ranks).mean(axis=1, keepdims=True)
        variance = grain + doubtful[:, None] + ((_MISFIT + self.scatter / 2) * size) ** 2
        shares = 1 / variance / (1 / variance).sum(axis=1, keepdims=True)
        seen, gradient = (shares * ranks).sum(axis=1), np.einsum('pr,pru->pu', shares, gradients)
        # Ranks are compared as ratios, or flattening the curve would reconcile them.
        ratio = ranks * (seen / (seen ** 2 + 1e-4))[:, None]
        misses = ranks - seen[:, None]
        slopes = (gradients - ratio[..., None] * gradient[:, None]).reshape(-1, gradient.shape[1])
        squares = misses ** 2 / variance
        variance *= np.maximum(1, (squares + squares.mean(axis=1, keepdims=True)) / 2)
        weighted = slopes.T / (_ALIKE * variance.ravel())
        count = len(weighted)
        precision, force = self._precision.copy(), self._precision @ (self._mean - self._unknowns)
        precision[:count, :count] += weighted @ slopes
        force[:count] -= weighted @ misses.ravel()
        cover = np.linalg.inv(precision)
        return seen, gradient, 2 / (1 / variance).sum(axis=1), cover, cover @ force

    def _fit_scale(self, seen: Array, gradient: Array, variance: Array, cover: Array, step: Array,
                   moves: Array, outlying: Array) -> Array:
        """Each move is predicted from all the others, and that weighs the flaws of the actuators.

        Returns the variance that makes each outlier harmless.
        """
        actuators = self.actuators
        sent = np.diff(actuators.stops(moves), axis=0)[0]
        # The curve's gradient is taken at what was sent. At what was seen, hidden steps would
        # flatten the curve, as errors in a regressor do.
        ratio = clip(np.where(sent * seen > 0, sent * seen / (seen ** 2 + 1e-9), 1), 0.1, 10)
        gradient = np.concatenate([gradient * ratio[:, None] ** _IV, -actuators.gradient(moves)], axis=1)
        misses = seen - sent + gradient @ step
        shared, size = gradient @ cover @ gradient.T, np.maximum(np.abs(sent), np.abs(seen))
        banks = [(bank, *bank.moves(moves[..., actuator])) for actuator, bank in actuators.banks
                 if (moves[0, :, actuator] != moves[1, :, actuator]).any()]
        doubts = [bank.doubt(mean, spread) for bank, mean, spread in banks]
        own = (self.scatter * size) ** 2 + sum(doubts)
        inverse = np.linalg.inv(shared + np.diag(variance + own + outlying))
        left_out = inverse / inverse.diagonal()
        rest = np.maximum(1 / inverse.diagonal() - own - outlying, variance)

        def evidence(more: Array | float, spread: Array, of_limit: bool = False) -> Array:
            logs: Array = np.log(student(misses @ left_out - more, rest + spread)
                                 + _OUTLIERS / (0.3 + size)) @ self._weights[int(of_limit)]
            return logs

        for index, (bank, mean, spread) in enumerate(banks):
            own = np.maximum(own - doubts[index], 0)
            # The other moves may scale the curve up to suit a hypothesis, but not flatten it.
            steeper = np.abs(sent + mean).sum(axis=1, keepdims=True) > np.abs(sent).sum()
            if of_limit := bank in actuators.limits:
                steeper[1:] = False
            bank.weigh(evidence(np.where(steeper, mean @ left_out, mean), own + spread, of_limit))
            misses = misses - mean[bank.index]
            own = own + bank.doubt(mean - mean[bank.index], spread)
        own = np.maximum(own - (self.scatter * size) ** 2, 0)
        self.scatter = float(
            from_logs(evidence(0, own + (_SCATTERS[:, None] * size) ** 2)) @ _SCATTERS)
        own = own + (self.scatter * size) ** 2
        outlying = np.maximum((misses @ left_out) ** 2 - 4 * (rest + own), 0)
        gain = cover @ gradient.T @ np.linalg.inv(shared + np.diag(variance + own + outlying))
        self._cover = cover - gain @ gradient @ cover
        self._adopt(self._unknowns + clip(step - gain @ misses, -0.5, 0.5))
        return np.asarray(outlying)

    def _adopt(self, unknowns: Array) -> None:
        tone, actuators = self.tone, self.actuators
        self._unknowns = clip(unknowns, _FLATTEST, _LOG_SLOPES[1])
        self._unknowns[:tone.curve.size] = clip(unknowns[:tone.curve.size], *_LOG_SLOPES)
        slopes, black, gain, iris, slack = np.split(self._unknowns, np.cumsum(
            [tone.curve.size, 1, actuators.gain.size, actuators.iris.size]))
        tone.black = black[0] = min(max(float(black[0]), _LOWEST_BLACK), tone.darkest)
        actuators.slack = slack[0] = max(float(slack[0]), 0.0)
        for curve, logs in ((tone.curve, slopes), (actuators.gain, gain), (actuators.iris, iris)):
            curve.bend(logs)
