"""Fits an iris to the moves that it was seen to make: its motor, its delay and its law.

No formula inverts lag and backlash, so candidate motors are run on the commands that were sent.
The law, light against opening, is a Gaussian regression on where each candidate put the blades.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spline_pid.tools.calibrate.fitting.motors import Array, Iris, IrisBank, Slack, candidates

OPENINGS = np.concatenate([np.geomspace(0.01, 0.1, 9)[:-1], np.linspace(0.1, 1, 37)])
"""Where laws are tabulated."""

_COARSE = [*candidates((0.0, 0.04, 0.075, 0.11, 0.15, 0.21, 0.3),
                       (0.0, 0.02, 0.05, 0.08, 0.11, 0.15, 0.22, 0.35), (math.inf, 3.0, 1.0)),
           *candidates((0.0, 0.04), (0.0, 0.02, 0.05, 0.08), (5.0, 8.0))]
"""Lags in seconds, backlashes, and top speeds in openings a second. Each fit refines the last."""
_FINALISTS = 10
"""Motors that get the full regression. This bounds the work."""
_CELLS = np.linspace(0, 1, 13)
"""The law's slope may differ between these."""
_SCATTERS = (0.012, 0.03, 0.07, 0.16)
"""Stops by which a picture may be off the law: from a smooth lens to half-stop notches."""
_PRIOR_COSTS = np.array([[0.0], [1.0], [3.0]])
"""Negative log of the odds that the law is the one expected, a multiple of it, or another."""


class Travel(NamedTuple):
    """One move, from rest."""

    start: tuple[float, float, float]
    """As `IrisBank.rest` takes it."""
    commands: Array
    """One for each frame."""
    ages: Array
    """Frames from the first command to each picture."""
    stops: Array
    """The light in each picture, from any reference."""
    noise: Array
    onset: int
    """The age at which the picture began to move; 0 if it never did."""


class Lens(NamedTuple):
    iris: Iris
    delay: int
    law: Array
    """Stops at OPENINGS."""
    scatter: float


def fit_lens(travels: Sequence[Travel], known: Lens, delays: Sequence[int],
             period: float) -> tuple[Lens, list[float]]:
    """The lens, and each travel's surprise under it, allowing for the grid of motors."""
    irises = list(dict.fromkeys([known.iris, *_beside(known.iris), *_COARSE]))
    move = np.concatenate([np.full(travel.ages.size, n) for n, travel in enumerate(travels)])
    ages, stops, noise = (np.concatenate(column) for column in zip(
        *((travel.ages, travel.stops, travel.noise) for travel in travels), strict=True))
    paths = run(travels, irises, period)
    steps = np.clip(ages.astype(int) - np.array(delays)[:, None] + 1, 0, len(paths) - 1)
    openings = paths[steps, move].transpose(1, 0, 2).reshape(move.size, -1)
    # The simpler motor and the later delay win a tie, since pushing a quick iris slams it.
    costs = (np.array([10 * iris.lag + 20 * iris.backlash + 8 / iris.slew for iris in irises])
             + np.array([[0 if delay == known.delay else 1 + 2 * min(max(delays) - delay, 2)]
                         for delay in delays])).ravel()
    member = (move == np.arange(len(travels))[:, None]).astype(float)
    misfits = _rough_misfits(openings, stops, _centring(member, noise, known.scatter), known.law)
    finalists = np.argsort(misfits / 2 + costs)[:_FINALISTS]
    bases = _bases(openings[:, finalists].T, known.law)
    _, finalist, weights, scatter = min(
        ((*_regress(bases, stops, _centring(member, noise, scatter), costs[finalists]), scatter)
         for scatter in _SCATTERS), key=lambda result: result[0])
    delay, iris = divmod(int(finalists[finalist]), len(irises))
    lens = Lens(irises[iris], delays[delay], _bases(OPENINGS, known.law) @ weights, scatter)
    loose = lens._replace(scatter=max(scatter, _SCATTERS[2]))
    return lens, [_surprise(travel, openings[move == n, finalists[finalist]], loose)
                  for n, travel in enumerate(travels)]


def _surprise(travel: Travel, openings: Array, lens: Lens) -> float:
    """The farthest that its pictures are from the lens's, in standard deviations."""
    misses = travel.stops - np.interp(openings, OPENINGS, lens.law)
    sigmas = np.hypot(travel.noise, lens.scatter)
    return float(np.abs((misses - np.average(misses, weights=sigmas ** -2)) / sigmas).max())


def run(travels: Sequence[Travel], irises: Sequence[Iris], period: float) -> Array:
    """Openings by frame, travel and iris. Frame 0 is before the first command."""
    length = max(travel.commands.size for travel in travels)
    commands = np.array([travel.commands[np.minimum(np.arange(length), travel.commands.size - 1)]
                         for travel in travels]).T[..., None]
    bank = IrisBank(irises)
    bank.rest(*np.array([travel.start for travel in travels]).T[..., None])
    paths = [bank.opening]
    for command in commands:
        bank.advance(command, period)
        paths.append(bank.opening)
    return np.array(paths)


def _beside(iris: Iris) -> list[Iris]:
    slews = (math.inf, 6.0) if math.isinf(iris.slew) else (
        iris.slew, iris.slew * 1.15, iris.slew / 1.2)
    return [Iris(max(0.0, iris.lag * more + (more - 1) / 20), max(0.0, iris.backlash + wider),
                 kind, slew) for more, wider, kind, slew in itertools.product(
        (0.8, 0.94, 1, 1.06, 1.25), (-0.02, -0.006, 0, 0.006, 0.02), {iris.slack}, slews)] + [
        iris._replace(slack=kind) for kind in Slack]


def _centring(member: Array, noise: Array, scatter: float) -> tuple[Array, float]:
    """The matrix that weighs samples and removes each travel's unknown reference, and its cost."""
    weights = 1 / (noise ** 2 + scatter ** 2)
    means = member.T @ (member * weights / (member @ weights)[:, None])
    return (np.sqrt(weights)[:, None] * (np.eye(noise.size) - means),
            float(np.log(member @ weights).sum() - np.log(weights).sum()) / 2)


def _rough_misfits(openings: Array, stops: Array, centring: tuple[Array, float],
                   law: Array) -> Array:
    """Chi-square of each candidate, if the law known so far may be scaled and tilted."""
    fine = np.interp(np.linspace(0, 1, 1025), OPENINGS, law)
    scaled, tilted, seen = (centring[0] @ values for values in (
        fine[(np.clip(openings, 0, 1) * 1024 + 0.5).astype(np.intp)], openings, stops))
    scaled /= np.sqrt((scaled ** 2).sum(axis=0)) + 1e-9
    tilted -= scaled * (scaled * tilted).sum(axis=0)
    misfits: Array = seen @ seen - (seen @ scaled) ** 2 - (seen @ tilted) ** 2 / (
        (tilted ** 2).sum(axis=0) + 0.05)
    return misfits


def _bases(openings: Array, expected: Array) -> Array:
    """The law is a sum of these: the one expected, and a slope in each cell."""
    return np.concatenate([np.interp(openings, OPENINGS, expected)[..., None], np.clip(
        openings[..., None], _CELLS[:-1], _CELLS[1:]) - _CELLS[1:]], axis=-1)


def _prior(scale: float, tilt: float, bend: float) -> Array:
    """Slopes are in stops for the whole travel. Those of neighbouring cells are alike."""
    apart = np.abs(np.subtract.outer(_CELLS[1:], _CELLS[1:]))
    covariance = np.diag(np.full(_CELLS.size, scale ** 2))
    covariance[1:, 1:] = tilt ** 2 + bend ** 2 * np.exp(-apart / 0.3)
    return covariance


_PRIORS = np.array([_prior(0.03, 0.02, 0.05), _prior(0.6, 0.02, 0.05), _prior(0.6, 4.0, 3.5)])
"""In the order of `_PRIOR_COSTS`."""


def _regress(bases: Array, stops: Array, centring: tuple[Array, float], costs: Array,
             ) -> tuple[float, int, Array]:
    """The likeliest finalist and prior: its cost, number and weights."""
    rows = centring[0] @ bases
    misses = (centring[0] @ stops) - rows[..., 0]
    pulls = np.einsum('fsk,fs->fk', rows, misses)
    growth = np.eye(_CELLS.size) + _PRIORS[:, None] @ (rows.transpose(0, 2, 1) @ rows)
    covariances = np.linalg.solve(growth, np.broadcast_to(_PRIORS[:, None], growth.shape))
    weights = np.einsum('pfkl,fl->pfk', covariances, pulls)
    costs = costs + ((misses ** 2).sum(axis=1) - (weights * pulls).sum(axis=2)
             + np.linalg.slogdet(growth)[1]) / 2 + _PRIOR_COSTS
    best = np.unravel_index(costs.argmin(), costs.shape)
    return float(costs[best]) + centring[1], int(best[1]), weights[best] + np.eye(_CELLS.size)[0]
