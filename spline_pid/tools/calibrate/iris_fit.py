"""Fits an iris's law, steps, lag and backlash to a slow ramp and a few quick moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spline_pid.control.command import Range
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.calibrate.fitting.lens_fit import OPENINGS, Lens, Travel, fit_lens, run
from spline_pid.tools.calibrate.fitting.motors import Array, Iris
from spline_pid.tools.calibrate.sweeps import Table

_ROUNDS = 6
"""Motor and law depend on each other, and each fit refines the motor once."""
_WORST_SURPRISE = 6.0
"""Standard deviations."""
_STEP_COUNTS = np.arange(4, 110, 0.05)
_STEPPED = 0.65
"""The share of all change of light that must come at even intervals of the opening."""
_LEAST_RISE_STOPS = 0.02


class Fitted(NamedTuple):
    iris: Iris
    delay: int
    exponent: float
    step: float
    table: Table
    """Opening against light."""


def fit_iris(ramp: Travel, moves: Sequence[Travel], delay: int, period: float) -> Fitted:
    """`ramp` closes from wide open, and tells the law. `delay` is the shutter's."""
    onset = min(move.onset for move in moves if move.onset)
    delays = sorted({min(delay, onset), *range(max(1, onset - 3), onset + 1)})
    lens = Lens(Iris(), min(delay, onset), OPENINGS, 0.02)
    for _ in range(_ROUNDS):
        _, law = _smooth(_openings(ramp, lens, period), ramp.stops)
        lens, surprises = fit_lens(moves, lens._replace(law=law), delays, period)
    if np.median(surprises) > _WORST_SURPRISE:
        raise SplinePidError('no model of an iris fits; the scene or the light changed, or the '
                             'iris closes as its command rises and needs driver.iris.table')
    openings = _openings(ramp, lens, period)
    step, law = _smooth(openings, ramp.stops)
    wide = OPENINGS[(max(0.3, openings.min()) <= OPENINGS) & (openings.max() >= OPENINGS)]
    exponent = Range(*CONTROLLER.limits('iris.exponent')).clamp(
        float(np.polyfit(np.log2(wide), np.interp(wide, OPENINGS, law), 1)[0]))
    points = np.arange(1, round(1 / step) + 1) * step if step else OPENINGS
    return Fitted(lens.iris, lens.delay, exponent, step,
                  _rising(points, np.interp(points, OPENINGS, law)))


def _openings(ramp: Travel, lens: Lens, period: float) -> Array:
    """Of each picture."""
    path = run([ramp], [lens.iris], period)[:, 0, 0]
    openings: Array = path[np.clip(ramp.ages.astype(int) - lens.delay + 1, 0, path.size - 1)]
    return openings


def _smooth(openings: Array, stops: Array) -> tuple[float, Array]:
    """The step, or 0, and the law at OPENINGS: through the middle of each step, if it has any."""
    step = _step(openings, stops)
    cells = np.round(openings / (step or 0.01))
    points, lights = (np.array([np.median(values[cells == cell]) for cell in np.unique(cells)])
                      for values in (cells * step if step else openings, stops))
    law: Array = np.interp(OPENINGS, points, lights)
    # Below where the picture went black, it goes on as it ended.
    near = min(len(points) - 1, 1 if step else 4)
    power = max(0.0, (lights[near] - lights[0]) / np.log2(points[near] / max(points[0], 1e-3)))
    return step, law + power * np.minimum(np.log2(OPENINGS / max(points[0], 1e-3)), 0)


def _step(openings: Array, stops: Array) -> float:
    """On a staircase the falls of light are all in phase, at the number of its steps."""
    places = (openings[1:] + openings[:-1]) / 2
    falls = np.minimum(-np.diff(stops), 1) * (places > 0.15)
    strengths = np.abs(np.exp(2j * np.pi * np.outer(_STEP_COUNTS, places)) @ falls) / (
        falls.sum() + 1e-9)
    if strengths.max() < _STEPPED:
        return 0.0
    first = _STEP_COUNTS[(strengths > 0.85 * strengths.max()).argmax()]  # Not a harmonic.
    count = float(_STEP_COUNTS[(strengths * (first + 1.5 > _STEP_COUNTS)).argmax()])
    return 1 / (round(count) if abs(count - round(count)) < 0.3 else count)


def _rising(openings: Array, stops: Array) -> Table:
    """Without the flat ends."""
    table = [(float(openings[0]), float(stops[0]))]
    for opening, light in zip(openings.tolist(), stops.tolist(), strict=True):
        if light > table[-1][1] + _LEAST_RISE_STOPS:
            table.append((opening, light))
        elif len(table) == 1:
            table[0] = opening, table[0][1]
    return [(opening, max(2 ** (light - table[-1][1]), 1e-9)) for opening, light in table
            if light > table[-1][1] - 29]
