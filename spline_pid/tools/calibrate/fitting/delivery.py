"""What an actuator really gives for the value that it is sent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

SHUTTER, GAIN = ACTUATORS = range(2)
Labels = tuple[float, ...]
"""By actuator, the logarithm of the value commanded."""

WIDEST_STEP_STOPS = 1.1
"""A little over a doubling, which is the coarsest that an actuator's hidden steps come."""

_FAR = 64.0
"""Stops. Beyond a table, what is really given runs parallel to the label."""


@dataclass(frozen=True)
class Delivery:
    """What an actuator really gives for a label. All in stops.

    A label is the value commanded. By default the two are the same.
    """

    labels: tuple[float, ...] = ()
    reals: tuple[float, ...] = ()
    """With `labels`, a rising table."""
    rungs: Mapping[float, float] = field(default_factory=dict)
    """Of an actuator that moves in hidden steps: what each label that was tried gave."""
    scatter: float = 0.0
    """Standard deviation of what a label that was not tried will give."""
    ceiling: float = math.inf
    """The highest label worth sending."""

    def real(self, label: float) -> float:
        if label in self.rungs:
            return self.rungs[label]
        return _through(label, self.labels, self.reals) if self.labels else label

    def label(self, real: float) -> float:
        return _through(real, self.reals, self.labels) if self.labels else real

    def scatter_at(self, label: float) -> float:
        return 0.0 if label in self.rungs else self.scatter


def _through(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    return float(np.interp(x, (xs[0] - _FAR, *xs, xs[-1] + _FAR),
                           (ys[0] - _FAR, *ys, ys[-1] + _FAR)))
