"""Fits the iris's curve, lag and backlash to a recorded staircase of commands."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spline_pid.control.measure.motors import Iris, IrisBank, Slack
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER

_LAGS_S = (0.0, *np.geomspace(0.02, 1.0, 60))
_BACKLASHES = np.linspace(0, 0.5, 51)
_SLEWS = (math.inf, 4.0, 2.0, 1.0)
_MIN_SAMPLES = 30
_WORST_MISFIT_STOPS = 0.25


class Sample(NamedTuple):
    command: float
    """The opening asked for before this frame."""
    frames: int
    """Camera frames since the sample before."""
    stops: float
    """The light in this frame, from any reference; NaN if unknown."""


def fit_iris(samples: Sequence[Sample], delay: int, period: float) -> dict[str, float]:
    """Least squares over a grid of irises; for each, the exponent is a straight-line fit."""
    irises = [Iris(lag, backlash, kind, slew) for slew in _SLEWS for lag in _LAGS_S
              for backlash in _BACKLASHES for kind in Slack]
    bank = IrisBank(irises, 1.0)
    pipeline = deque([1.0] * delay, maxlen=delay)
    seen = [sample.stops for sample in samples if not math.isnan(sample.stops)]
    if len(seen) < _MIN_SAMPLES:
        raise SplinePidError('the picture went black as the iris closed; add light')
    mean = float(np.mean(seen))
    total, squares, products = np.zeros((3, len(irises)))
    for command, frames, stops in samples:
        for _ in range(frames):
            pipeline.append(command)
            bank.step(pipeline[0], period)
        if not math.isnan(stops):
            opening = bank.stops(exponent=1)
            total += opening
            squares += opening ** 2
            products += opening * (stops - mean)
    spread = squares - total ** 2 / len(seen) + 1e-9
    best = int((products * np.abs(products) / spread).argmax())
    exponent = float(products[best] / spread[best])
    misfit = math.sqrt(max(0.0, float(np.var(seen)) - exponent * products[best] / len(seen)))
    if misfit > _WORST_MISFIT_STOPS:
        raise SplinePidError(f'no model of an iris fits, by {misfit:.2f} stops; the scene or the '
                             'light changed, or the iris needs driver.iris.table')
    low, high = CONTROLLER.limits('iris.exponent')
    if not low <= exponent <= high:
        raise SplinePidError(f'light follows the iris to the power {exponent:.2f}, outside {low:g} '
                             f'to {high:g}; describe its scale with driver.iris.table')
    return {'iris.exponent': round(exponent, 2), 'iris.lag': round(float(irises[best].lag), 3),
            'iris.backlash': round(float(irises[best].backlash), 3)}
