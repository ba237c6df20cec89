"""Fits the tone curve and the actuators' laws to recent moves, by robust Gauss-Newton.

All ranks of a move took the same change of light, which gives the curve's shape. That change is
what the actuators added, which gives its scale.
"""

import math

import numpy as np

from spline_pid.control.estimate import priors
from spline_pid.control.estimate.actuators import Actuators
from spline_pid.control.estimate.bayes import Array, clip, from_logs, student
from spline_pid.control.estimate.flaws import Flaws
from spline_pid.control.estimate.moves import Move
from spline_pid.control.estimate.smear import Smear
from spline_pid.control.estimate.tone import Tone
from spline_pid.parameters.schema import Settings

_MOVES = 20
_RECENCY = np.array([[0.9], [0.98]])
"""The weight that a move keeps when another is added: as evidence of steps, and of limits."""
_STEPS = (0.05, 0.5)
"""Of a log slope, in one round: a smaller step ends the fit, and a larger one is cut."""
_SCATTERS = np.array([0.005, 0.015, 0.04, 0.1, 0.2, 0.4, 0.8])
"""Hypotheses for how far moves stray from any curve, as a share of their size."""
_MISFIT = 0.02
"""Of a move: what straight stretches of curve cannot fit, in each rank."""
_OUTLIERS = 0.004
"""In calm light: the density of a move that a change of light has spoilt."""

Tables = list[tuple[Flaws, Array, Array]]
"""Each bank, with the mean and the variance that its hypotheses add to each move."""


class Response:
    """The unknowns are in the order of `priors.covariance`."""

    def __init__(self, settings: Settings) -> None:
        self.tone, self.actuators = Tone(priors.tone_curve(settings)), Actuators(settings)
        self._cover = priors.covariance(settings)
        self._precision = np.linalg.inv(self._cover)
        self._unknowns = self._mean = np.append(np.zeros(len(self._cover) - 1),
                                                self.actuators.slack)
        self._moves: list[Move] = []
        self._weights: Array = np.zeros((2, 0))
        self.scatter = 0.0
        self.fitted_for = [0, 0]
        """The best filters at the last fit."""

    def add(self, move: Move) -> None:
        if len(self._moves) == _MOVES:
            # Small moves must not crowd out the long ones that span the curve.
            least = int((self._weights[0] * np.sqrt([old.size for old in self._moves])).argmin())
            del self._moves[least]
            self._weights = np.delete(self._weights, least, axis=1)
        self._moves.append(move)
        kept = self._weights * _RECENCY ** min(1.0, math.sqrt(move.size))
        # Small moves that follow a fade leave the picture still, as they would past a limit.
        self._weights = np.append(kept, [[1.0], [min(move.size, 1.0)]], axis=1)

    def fit(self, smears: list[Smear]) -> None:
        """Each move's error bar is drawn anew from the filters that are plausible now."""
        self.fitted_for = [smear.best for smear in smears]
        if not self._moves:
            return
        codes, changes, labels, slacks, noise, activity, known, _ = zip(*self._moves, strict=True)
        slack = sum(np.array(by_move)[:, smear.plausible].max(axis=1)
                    for by_move, smear in zip(zip(*slacks, strict=True), smears, strict=True))
        doubtful = np.array(noise) ** 2 + (2 * slack) ** 2
        # Where the camera blends frames, these are the codes that each was heading for.
        tail = smears[0].tail[smears[0].best]
        pairs = (np.array(codes) + tail * np.array(changes)).swapaxes(0, 1)
        moves = np.array(labels).swapaxes(0, 1)
        tables = [(bank, *bank.moves(moves[..., actuator]))
                  for actuator, bank in self.actuators.banks
                  if (moves[0, :, actuator] != moves[1, :, actuator]).any()]
        restless = (3 * np.array(activity)) ** 2
        self._spoilt = _OUTLIERS + restless * np.array([[1], [5]])
        """By move: the density of the light having spoilt it. A false limit does the most harm."""
        unsized, outlying = np.where(known, 0, 1e4), 0 * doubtful
        for _ in range(3):
            before = [bank.index for bank, *_ in tables]
            seen, gradient, error, step = self._fit_shape(pairs, doubtful, restless)
            step, outlying = self._fit_scale(seen, gradient, error + doubtful + unsized, step,
                                             moves, tables, outlying)
            self._adopt(self._unknowns + clip(step, -_STEPS[1], _STEPS[1]))
            if np.abs(step).max() < _STEPS[0] and before == [bank.index for bank, *_ in tables]:
                break

    def doubt(self, start: Array, end: Array, move: Array | None = None) -> float:
        """Stops by which taking these codes to those may miss, by these labels if given."""
        codes = np.array([start[::-4], end[::-4]])
        pulls = self.tone.pull(codes)
        weights = (codes[1] < self.tone.white) / pulls[1]
        by_tone = (weights / (weights.sum() or 1)) @ self._tone_gradient(codes, pulls)
        gradient = np.zeros(len(self._cover))
        gradient[:by_tone.size] = by_tone
        variance = (self.scatter * by_tone[:-1].sum()) ** 2
        if move is not None:
            gradient[by_tone.size:] = -self.actuators.gradient(move)
            variance += sum(bank.doubt(*bank.moves(move[:, actuator, None]))[0]
                            for actuator, bank in enumerate(self.actuators.steps)
                            if move[0, actuator] != move[1, actuator] and not bank.ruled_out)
        return math.sqrt(max(gradient @ self._cover @ gradient, 0.0) + variance)

    def _tone_gradient(self, codes: Array, pulls: Array) -> Array:
        """Of the stops from `codes[0]` to `codes[1]`: by the log slopes, and by black."""
        parts = self.tone.curve.parts(self.tone.above_black(codes))
        return np.concatenate([parts[1] - parts[0], (pulls[0] - pulls[1])[..., None]], axis=-1)

    def _fit_shape(self, codes: Array, doubtful: Array, restless: Array) -> tuple[Array, ...]:
        """Each move's stops, their gradient and their variance; and the step of the unknowns that
        makes the ranks of each agree."""
        pulls = self.tone.pull(codes)
        gradients = self._tone_gradient(codes, pulls)
        ranks = gradients[..., :-1].sum(axis=-1)
        size = np.abs(ranks).sum(axis=1, keepdims=True) / ranks.shape[1]
        variance = ((self.tone.quantum / 2 * np.maximum(*pulls)) ** 2 + doubtful[:, None]
                    + ((_MISFIT + self.scatter / 2) * size) ** 2)
        shares = 1 / variance / (1 / variance).sum(axis=1, keepdims=True)
        seen, gradient = (shares * ranks).sum(axis=1), (shares[:, None] @ gradients)[:, 0]
        # Ranks are compared as ratios, or flattening the curve would reconcile them.
        ratio, misses = ranks * (seen / (seen ** 2 + 1e-4))[:, None], ranks - seen[:, None]
        slopes = (gradients - ratio[..., None] * gradient[:, None]).reshape(-1, gradient.shape[1])
        squares = misses ** 2 / variance
        variance *= np.maximum(1, (squares + squares.sum(axis=1, keepdims=True) / len(ranks.T)) / 2)
        # A view that moves bends all ranks together, so many of them are no better than one.
        weighted = slopes.T / (variance + 2 * restless[:, None]).ravel()
        precision, force = self._precision.copy(), self._precision @ (self._mean - self._unknowns)
        precision[:len(weighted), :len(weighted)] += weighted @ slopes
        force[:len(weighted)] -= weighted @ misses.ravel()
        self._cover = np.linalg.inv(precision)
        return seen, gradient, 2 / (1 / variance).sum(axis=1), self._cover @ force

    def _fit_scale(self, seen: Array, gradient: Array, variance: Array, step: Array, moves: Array,
                   tables: Tables, outlying: Array) -> tuple[Array, Array]:
        """Each move is predicted from all the others, and that weighs the flaws of the actuators.

        Returns the whole step, and the variance that makes each outlier harmless.
        """
        actuators = self.actuators
        ends = actuators.stops(moves)
        sent = ends[1] - ends[0]
        # The curve's gradient is taken at what was sent. At what was seen, hidden steps would
        # flatten the curve, as errors in a regressor do.
        ratio = np.abs(sent) / (np.abs(seen) + 1e-6)
        # A move that was all but lost, or went the wrong way, is no curve's doing.
        ratio = np.where((sent * seen > 0) & (ratio < 7), ratio, np.minimum(ratio, 1))
        gradient = np.concatenate([gradient * ratio[:, None], -actuators.gradient(moves)], axis=1)
        misses, size = seen - sent + gradient @ step, np.maximum(np.abs(sent), np.abs(seen))
        across = self._cover @ gradient.T
        shared = gradient @ across
        doubts = [bank.doubt(mean, spread) for bank, mean, spread in tables]
        own = (self.scatter * size) ** 2 + sum(doubts)
        inverse = np.linalg.inv(shared + np.diag(variance + own + outlying))
        left_out = inverse / inverse.diagonal()
        rest = np.maximum(1 / inverse.diagonal() - own - outlying, variance)

        def evidence(more: Array | float, spread: Array, of_limit: bool = False) -> Array:
            spoilt, weights = self._spoilt[int(of_limit)], self._weights[int(of_limit)]
            logs: Array = np.log(student(misses @ left_out - more, rest + spread)
                                 + spoilt / (0.3 + size)) @ weights
            return logs

        for (bank, mean, spread), doubt in zip(tables, doubts, strict=True):
            more, own = mean - mean[bank.index], np.maximum(own - doubt, 0)
            # The other moves may scale the curve up to suit a hypothesis, but not flatten it.
            rows = 1 if (of_limit := bank in actuators.limits) else len(more)
            steeper = (np.abs(sent + more[:rows]).sum(axis=1) > np.abs(sent).sum()).nonzero()[0]
            judged = more.copy()
            judged[steeper] = more[steeper] @ left_out
            bank.weigh(evidence(judged, own + spread, of_limit))
            misses, own = misses - more[bank.index], own + bank.doubt(mean, spread)
        own = np.maximum(own - (self.scatter * size) ** 2, 0)
        self.scatter = float(
            from_logs(evidence(0, own + (_SCATTERS[:, None] * size) ** 2) - 8 * _SCATTERS)
            @ _SCATTERS)
        own = own + (self.scatter * size) ** 2
        outlying = np.maximum((misses @ left_out) ** 2 - 4 * (rest + own), 0)
        gain = across @ np.linalg.inv(shared + np.diag(variance + own + outlying))
        self._cover = self._cover - gain @ across.T
        return step - gain @ misses, outlying

    def _adopt(self, unknowns: Array) -> None:
        tone, gain, iris = self.tone, self.actuators.gain, self.actuators.iris
        black = tone.curve.size
        self._unknowns = unknowns = clip(unknowns, *priors.LOG_SLOPES)
        unknowns[:black] = np.maximum(unknowns[:black], priors.FLATTEST_TONE)
        tone.black = unknowns[black] = min(max(float(unknowns[black]), priors.DEEPEST_TOE),
                                           tone.darkest)
        self.actuators.slack = unknowns[-1] = max(float(unknowns[-1]), 0.0)
        tone.curve.bend(unknowns[:black])
        gain.bend(unknowns[black + 1:][:gain.size])
        iris.bend(unknowns[-1 - iris.size:-1])
