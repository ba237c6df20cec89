"""Hidden steps and silent limits: ways in which an actuator may differ from its label.

A label is the value commanded, in stops. Each bank is weighed anew on the remembered moves.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import Array, clip, from_logs

_PLAUSIBLE = 0.05
"""Of the best hypothesis's weight."""
_FAILED_STOPS = 2.0
"""What a label past a limit that does not clamp loses, give or take as much."""
UNIFORM = 12 ** -0.5
"""The standard deviation of rounding, as a share of the step."""


class Flaw(NamedTuple):
    log_prior: float
    rung: float = 0.0
    """Stops between the rungs of a ladder that the actuator snaps to, with one at `phase`."""
    phase: float = 0.0
    scatter: float = 0.0
    """The catch-all: each label is off by about so many stops."""
    line: float = 0.0
    """Seconds. The shutter counts whole lines, so short times are far off, and none is under one."""
    limit: float = math.inf
    """Higher labels give no more than this one."""
    fails: bool = False
    """They give less, as when a gain wraps round or a shutter keeps its old time."""


SOUND = [Flaw(0.0)]
STEPS = [*SOUND, *(Flaw(-3.5, scatter=stops) for stops in (0.04, 0.08, 0.15, 0.3, 0.5))]
IRIS_STEPS = [*SOUND, *(Flaw(-1.0, scatter=stops) for stops in (0.04, 0.08, 0.15, 0.3))]
SHUTTER_STEPS = [
    *STEPS, *(Flaw(-5.0, line=2.0 ** (thirds / 3)) for thirds in range(-51, -29)),
    *(Flaw(-3.5 - math.log(phases), rung, rung * phase / phases)
      for rung, phases in ((1, 16), (1 / 2, 8), (1 / 3, 6)) for phase in range(phases))]


def limits(highest: float, span: float) -> list[Flaw]:
    """Limits within `span` stops under the highest label, in falling order."""
    return [*SOUND, *(Flaw(-6 - depth / 4, limit=highest - depth, fails=fails)
                      for depth in np.arange(0.1, span, 0.1).tolist() for fails in (False, True))]


class Flaws:
    def __init__(self, flaws: Sequence[Flaw]) -> None:
        self._table = np.array(flaws, float).T[:, :, None]
        self.weigh(np.zeros(len(flaws)))

    def weigh(self, evidence: Array) -> None:
        """`evidence` is each hypothesis's log likelihood."""
        self.evidence, self._weights = evidence, from_logs(self._table[0, :, 0] + evidence)
        # A limit is often known only to lie in a range, and trying its middle halves that.
        ordered = np.isfinite(self._table[5]).any()
        self.index = int(self._weights.cumsum().searchsorted(0.5) if ordered
                          else self._weights.argmax())
        self.best = Flaw(*self._table[:, self.index, 0].tolist())
        self._plausible = self._weights * (self._weights > _PLAUSIBLE * self._weights.max())
        self._plausible /= self._plausible.sum()

    def error(self, labels: Any) -> Any:
        """Stops beyond the labels, by the best hypothesis."""
        return _error(self.best, labels) if self.index else 0.0

    def scatter(self, label: float) -> float:
        return math.sqrt(_variance(self.best, label))

    @property
    def mean_scatter(self) -> float:
        return float(self._weights @ self._table[3, :, 0])

    def moves(self, labels: Array) -> tuple[Array, Array]:
        """By hypothesis, for moves from `labels[0]` to `labels[1]`: the mean and the variance of
        the stops that they give beyond the best one's."""
        table: Any = Flaw(*self._table)
        mean = _error(table, labels[1]) - _error(table, labels[0])
        variance = _variance(table, labels[0]) + _variance(table, labels[1])
        past = table.fails * (labels[:, None] > table.limit + 1e-6)
        variance = variance + np.where(past[0] != past[1], _FAILED_STOPS, past[0] * mean) ** 2
        return mean - mean[self.index], variance * (labels[0] != labels[1])

    def doubt(self, mean: Array, variance: Array) -> Array:
        """The variance of those moves, over the plausible hypotheses."""
        doubt: Array = self._plausible @ (variance + mean * mean)
        return doubt


def _error(flaw: Any, labels: Any) -> Any:
    rung = np.maximum(flaw.rung, 1e-9)
    snapped = np.rint((labels - flaw.phase) / rung) * rung + flaw.phase
    shortest = np.log2(flaw.line + 1e-30)
    return (clip(snapped, shortest, flaw.limit) - labels
            - _FAILED_STOPS * flaw.fails * (labels > flaw.limit + 1e-6))


def _variance(flaw: Any, labels: Any) -> Any:
    lines = np.exp2(labels) / (flaw.line + 1e-30)
    by_line = UNIFORM / math.log(2) * np.minimum(1 / lines, lines * lines / 2)
    return flaw.scatter ** 2 + by_line ** 2
