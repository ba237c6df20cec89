"""Hidden steps and silent limits: ways in which an actuator may differ from its label.

A label is the value commanded, in stops. Each bank is weighed anew on the remembered moves.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import PLAUSIBLE, Array, from_logs

UNIFORM = 12 ** -0.5
"""The standard deviation of rounding, as a share of the step."""

_FAILED_STOPS = 2.0
"""What a label past a limit that does not clamp loses, give or take as much."""
_UNTESTED_FRAMES = 10


class Step(NamedTuple):
    log_prior: float
    scatter: float = 0.0
    """The catch-all: each label is off by about so many stops."""
    rung: float = 0.0
    """Stops between the rungs of a ladder that the actuator snaps to, with one at `phase`."""
    phase: float = 0.0
    bias: float = 0.0
    """Of a rung: 0 if it snaps to the nearest, and near a half if it rounds down."""
    line: float = -math.inf
    """The label of one line. The shutter counts whole lines, and takes no less than one."""
    jump: float = math.inf
    """The label from which a sensor's conversion gain adds a stop."""

    def error(self, labels: Any) -> Any:
        rung = self.rung + 1e-9
        snapped = np.rint((labels - self.phase) / rung - self.bias) * rung + self.phase
        return np.maximum(snapped, self.line) - labels + (labels > self.jump)

    def variance(self, labels: Any) -> Any:
        lines = np.exp2(np.minimum(labels - self.line, 30))
        by_line = UNIFORM / math.log(2) * np.minimum(1 / lines, lines * lines / 2)
        return self.scatter ** 2 + by_line ** 2

    def move(self, labels: Array) -> tuple[Array, Array]:
        """The mean and the variance of what it adds to a move from `labels[0]` to `labels[1]`."""
        errors, variances = self.error(labels[:, None]), self.variance(labels[:, None])
        return errors[1] - errors[0], (variances[0] + variances[1]) * (labels[0] != labels[1])


class Limit(NamedTuple):
    log_prior: float
    limit: float = math.inf
    """Higher labels give no more than this one."""
    fails: bool = False
    """They give less, as when a shutter keeps its old time."""
    wraps: bool = False
    """They fail by starting again from a gain of 1."""

    def error(self, labels: Any) -> Any:
        excess = np.maximum(labels - self.limit, 0)
        lost = np.where(self.wraps, self.limit, excess + _FAILED_STOPS * self.fails)
        return np.where(excess > 1e-6, -lost, 0)[()]

    def move(self, labels: Array) -> tuple[Array, Array]:
        errors = self.error(labels[:, None])
        mean, crosses = errors[1] - errors[0], (errors[0] < 0) != (errors[1] < 0)
        return mean, (self.fails - self.wraps) * crosses * _FAILED_STOPS ** 2


def steps(log_prior: float) -> list[Step]:
    """Of any actuator. Each size of step has this prior, against none."""
    return [Step(0.0), *(Step(log_prior, stops) for stops in (0.04, 0.08, 0.15, 0.3, 0.5))]


def shutter_steps(log_prior: float) -> list[Step]:
    return [*steps(log_prior),
            *(Step(log_prior - 1.5, line=thirds / 3) for thirds in range(-51, -29)),
            *(Step(log_prior - math.log(phases), rung=rung, phase=rung * phase / phases)
              for rung, phases in ((1, 16), (1 / 2, 8), (1 / 3, 6)) for phase in range(phases))]


def gain_steps(log_prior: float) -> list[Step]:
    return [*steps(log_prior), *(Step(log_prior - 2, jump=n / 4) for n in range(3, 21)),
            *(Step(log_prior - 1, rung=rung, bias=bias)
              for rung in (1, 1 / 2) for bias in (0, 0.49))]


def limits(highest: float, span: float, may_wrap: bool) -> list[Limit]:
    """Those within `span` stops under the highest label, in falling order."""
    kinds = [(False, False), (True, False), (True, True)][:2 + may_wrap]
    return [Limit(0.0), *(Limit(-6 - depth / 2, highest - depth, *kind)
                          for depth in np.arange(0.1, span, 0.1).tolist() for kind in kinds)]


class Flaws:
    """The first hypothesis is that there is none."""

    def __init__(self, rows: Sequence[Step] | Sequence[Limit]) -> None:
        self._table: Any = type(rows[0])(*np.array(rows, float).T[:, :, None])
        """One row, each of whose fields is a column."""
        self.weigh(np.zeros(len(rows)))

    def obey(self) -> bool:
        """Call on each frame that the flaw holds the loop back. Returns whether the best changed.

        Meanwhile no move can show that the flaw has gone, or never was, so the chance of that
        grows. Each try that fails again makes the next wait several times as long.
        """
        before, frames = self.index, self._untested + 1
        self.weigh(self.evidence, frames)
        return self.index != before

    def weigh(self, evidence: Array, untested: int = 0) -> None:
        """`evidence` is each hypothesis's log likelihood."""
        self.evidence, self._untested, logs = evidence, untested, self._table.log_prior
        if untested:
            penalty = 3 * math.log1p(untested / _UNTESTED_FRAMES)
            logs = np.concatenate([logs[:1], logs[1:] - penalty])
        self.weights = from_logs(logs[:, 0] + evidence)
        # A limit is often known only to lie in a range, and trying its middle halves that.
        self.index = int(self.weights.cumsum().searchsorted(0.5) if isinstance(self._table, Limit)
                         else self.weights.argmax())
        self.best: Any = self._table._make(float(column[self.index, 0]) for column in self._table)
        plausible = self.weights * (self.weights > PLAUSIBLE * self.weights.max())
        self._plausible = plausible / plausible.sum()

    @property
    def ruled_out(self) -> bool:
        """No flaw is plausible."""
        return bool(self._plausible[0] == 1)

    def error(self, labels: Any) -> Any:
        """Stops beyond the labels, by the best hypothesis."""
        return self.best.error(labels) if self.index else 0.0

    def scatter(self, label: float) -> float:
        return math.sqrt(self.best.variance(label)) if self.index else 0.0

    def moves(self, labels: Array) -> tuple[Array, Array]:
        """By hypothesis and move: the mean and the variance of the stops that it adds."""
        mean, variance = self._table.move(labels)
        return mean, variance

    def doubt(self, mean: Array, variance: Array) -> Any:
        """The variance of those moves about the best hypothesis, over the plausible ones."""
        return self._plausible @ (variance + (mean - mean[self.index]) ** 2)
