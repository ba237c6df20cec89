"""The ways in which a shutter or a gain may differ from its label."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spline_pid.tools.calibrate.fitting.delivery import Delivery
from spline_pid.tools.calibrate.fitting.tone_curve import Array

_LEAST_SLOPE = 0.15
"""A law must rise, to be inverted."""
_TABLE_STEP = 0.25
_TABLE_MARGIN = 4.0
"""Stops between the points of a learnt law, and beyond the labels that were tried."""
_WANDER = 0.35
"""Of a bent law: how far it strays from a power law over one stop, relative to `bend`."""


class Deviation(NamedTuple):
    """A Gaussian process of real stops less labelled stops."""

    cost: float
    """Negative log of the odds against it, before any lesson."""
    bend: float = 0.0
    """Standard deviation of the law's exponent."""
    scatter: float = 0.0
    """Standard deviation, in stops, that hidden steps give each label on its own."""

    def covariance(self, first: Array, second: Array) -> Array:
        """Between two sets of labels, counted from where label and truth agree."""
        a, b = first[:, None], second[None, :]
        shared = (np.abs(a) + np.abs(b) - np.abs(a - b)) / 2
        covariance: Array = (self.bend ** 2 * (a * b + _WANDER ** 2 * shared)
                             + self.scatter ** 2 * (a == b))
        return covariance

    def delivery(self, configured: Delivery, labels: Array, weights: Array) -> Delivery:
        """What was configured, plus the deviation that `weights` on these labels stand for."""
        table: Sequence[tuple[float, ...]] = configured.labels, configured.reals
        if self.bend and labels.size:
            grid = np.arange(min(labels.min(), 0) - _TABLE_MARGIN, labels.max() + _TABLE_MARGIN,
                             _TABLE_STEP)
            told = np.array([configured.real(label) for label in grid])
            reals = told + self._replace(scatter=0.0).covariance(grid, labels) @ weights
            # Far past the highest that was tried, a weak law would make a flash of a small need.
            least = _LEAST_SLOPE * grid + (1 - _LEAST_SLOPE) * np.maximum(
                told - configured.real(2 * labels.max()), 0)
            table = tuple(grid.tolist()), tuple(
                (np.maximum.accumulate(reals - least) + least).tolist())
        rungs = dict(configured.rungs)
        if self.scatter:
            rungs |= {label: configured.real(label) + offset for label, offset in zip(
                labels.tolist(), (self.covariance(labels, labels) @ weights).tolist(), strict=True)}
        return Delivery(table[0], table[1], rungs, max(self.scatter, configured.scatter))


LADDER_SCATTER = 1 / math.sqrt(12)
"""Of rounding to whole stops."""

SHUTTER_DEVIATIONS = (Deviation(0.0), Deviation(4.0, scatter=0.1),
                      Deviation(3.5, scatter=LADDER_SCATTER))
"""A shutter keeps time on average, which is what gives the tone curve its scale."""
GAIN_DEVIATIONS = (Deviation(0.0), Deviation(1.5, bend=0.3), Deviation(7.0, 0.3, scatter=0.13),
                   Deviation(8.0, 0.3, scatter=1.1 * LADDER_SCATTER))
"""True, bent, and bent in steps of about half a stop or a whole one."""
