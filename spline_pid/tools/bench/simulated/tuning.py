"""Finds the best gains for the plain PID on the very runs that score it."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from spline_pid.tools.bench.simulated.steps import Plant, Score, p95, step_runs

GAINS = list(itertools.product((0.0, 0.8, 1.6, 2.4), (0.8, 1.2, 1.6, 2.0, 2.5)))
_MOST_OVERSHOOT = 0.1


class Tuned(NamedTuple):
    kp: float
    ki: float
    scores: list[Score]


def tune(plant: Plant, mode: str, scenes: Sequence[str],
         grid: Sequence[tuple[float, float]] = GAINS) -> Tuned:
    """The quickest on average of the gains that keep to the overshoot that ours is allowed.

    A best-first search: the pair whose cost so far is least takes its next run. Costs only grow,
    so the first pair to finish is the one that scoring all of them in full would choose.
    """
    runs = {(kp, ki): step_runs(plant.ours(error_mode=mode, predictor__enabled=False, kp=kp, ki=ki),
                                plant, scenes) for kp, ki in grid}
    scores: dict[tuple[float, float], list[Score]] = {gains: [] for gains in grid}
    costs = dict.fromkeys(grid, (-math.inf, 0.0))
    while True:
        gains = min(costs, key=costs.__getitem__)
        done, total = scores[gains], len(runs[gains])
        if len(done) == total:
            return Tuned(*gains, done)
        done.append(runs[gains][len(done)]())
        costs[gains] = _least_cost(done, total, plant)


def _least_cost(done: list[Score], total: int, plant: Plant) -> tuple[float, float]:
    """If every run still to come were perfect."""
    left = total - len(done)
    return (max(p95([score.overshoot for score in done] + [0.0] * left), _MOST_OVERSHOOT),
            sum(score.settling for score in done) + left * plant.delay)
