"""Fits the tone curve to pairs of frames at two shutter times, in one Gaussian regression.

The unknowns are the curve's slopes, relative to the mid-tones, and gamma. Within a pair all ranks
move by the same stops, which gives the shape whatever that shift was. The shift should be what was
commanded, give or take the shutter's hidden steps, which gives the scale.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Range
from spline_pid.tools.calibrate.fitting.shift import Ranks
from spline_pid.tools.calibrate.fitting.tone_curve import KNOTS, WIDTHS, Array, ToneCurve, spans

_MID_TONES = np.diff(spans(np.array([0.3, 0.6])), axis=0)[0]
"""Weights that average the slopes over one stop of code value around mid grey."""
_GAMMA_DOUBT, _WANDER = 0.55, 0.2
"""The relative doubt of gamma, and how far slopes may wander over a stop."""
_GAMMAS = Range(0.35, 8.0)
"""A fit beyond these has failed."""
_USUAL_GAMMA = 2.0
"""Between those of sRGB and Rec. 709."""
_COMMON_GAMMAS, _RARER = (1.2, 3.5), 0.22
"""Outside these, cameras get rare: a normal law with this deviation in its logarithm."""
_MOVED = 0.02
"""Stops of mid-tone code value."""
_LEAP_STOPS, _LEAP_SHARE = 0.25, 0.1
"""So many stops plus this share of a move are more than a smooth curve makes it miss by."""
_LEAST_SLOPE = 0.12
"""Relative to the mid-tones. A curve must rise, to be inverted."""
_STRAY_COST = 6.5
"""Negative log density of a shift that the light, and not the command, decided."""
_WORST_MISFIT = 30.0
"""Chi-square past which the ranks did not move together, and a pair counts for less."""
_SHUTTERS = ((0.0, 0.0), (0.1, 4.0), (1 / math.sqrt(12), 3.5))
"""The stops by which hidden steps scatter each time, and the negative log of the odds for that."""


class Pair(NamedTuple):
    ranks: Ranks
    labels: tuple[float, float]
    """Log2 of the shutter times that were sent."""
    variance: float
    """Of the shift about what the shutter really did, in stops squared."""


def fit_curve(curve: ToneCurve, pairs: Sequence[Pair]) -> ToneCurve:
    """`curve` gives the first guess of gamma, and weighed the ranks."""
    if not pairs:
        return curve
    spreads, shifts = zip(*(_boil_down(pair.ranks, curve.slopes) for pair in pairs), strict=True)
    mean, covariance = _fit_shape(curve.gamma, np.array(spreads))
    mean = _fit_scale(mean, covariance, np.array(shifts), pairs)
    gamma = _GAMMAS.clamp(float(mean[-1]))
    return replace(curve, slopes=gamma * np.maximum(mean[:-1], _LEAST_SLOPE), gamma=gamma)


def _prior_covariance(gamma: float) -> Array:
    """Over the relative slopes, then gamma. Slopes stray as a random walk, faster near white."""
    middles = np.sqrt(KNOTS[1:] * KNOTS[:-1])
    way = np.log2(middles) - 2 * np.log2(1.04 - middles)
    way -= way[0]
    anchored = np.eye(WIDTHS.size) - _MID_TONES
    covariance = np.zeros((WIDTHS.size + 1,) * 2)
    covariance[:-1, :-1] = _WANDER ** 2 * anchored @ np.minimum.outer(way, way) @ anchored.T
    covariance[-1, -1] = (_GAMMA_DOUBT * gamma) ** 2
    return covariance


def _boil_down(ranks: Ranks, slopes: Array) -> tuple[Array, Array]:
    """The quadratic form of the slopes that is the ranks' chi-square about their common shift, and
    the linear form that is that shift."""
    rows = spans(ranks.after) - spans(ranks.before)
    shift = ranks.precisions @ rows / ranks.precisions.sum()
    rows -= shift
    # The precisions are for stops of light, and the unknown slopes are relative.
    return rows.T @ (rows * ranks.precisions[:, None]) * float(_MID_TONES @ slopes) ** 2, shift


def _fit_shape(gamma: float, spreads: Array) -> tuple[Array, Array]:
    """Pairs that do not fit, as when the scene moved, are weighed down and the fit repeated."""
    start, covariance = np.append(np.ones(WIDTHS.size), gamma), _prior_covariance(gamma)
    weights, normal = np.ones(len(spreads)), np.zeros_like(covariance)
    for _ in range(3):
        normal[:-1, :-1] = np.tensordot(weights, spreads, 1)
        shrink = np.linalg.inv(np.eye(len(normal)) + covariance @ normal)
        mean = shrink @ start
        misfits = spreads @ mean[:-1] @ mean[:-1]
        used, weights = weights, (_WORST_MISFIT / np.maximum(misfits, _WORST_MISFIT)) ** 2
        if np.allclose(used, weights, rtol=0.3):
            break
    return mean, shrink @ covariance


def _fit_scale(mean: Array, covariance: Array, forms: Array, pairs: Sequence[Pair]) -> Array:
    """Tries each kind of shutter, and keeps the likeliest."""
    labels = np.array([pair.labels for pair in pairs])
    variances, commanded = np.array([pair.variance for pair in pairs]), np.diff(labels)[:, 0]
    uses = np.diff((labels[..., None] == np.unique(labels)).astype(float), axis=1)[:, 0]
    # Gamma times the relative shift is what the actuators did. That is linearised about a first
    # estimate, so that a picture which did not move says nothing of gamma.
    shifts = forms @ mean[:-1]
    weights = shifts / (variances + (0.05 * commanded) ** 2 + 0.01)
    rough = _GAMMAS.clamp(float((weights @ commanded + mean[-1]) / (weights @ shifts + 1)))
    rows = np.column_stack([rough * forms, shifts])
    common = rows @ covariance @ rows.T + np.diag(variances)
    kernels = np.array([common + scatter ** 2 * uses @ uses.T for scatter, _ in _SHUTTERS])
    misses = commanded - shifts * mean[-1]
    links = covariance @ rows.T
    moves = (np.abs(shifts) > _MOVED) & (variances < 1)
    # Steps would explain any misfit, so they need a small move that stood still or leapt, and one
    # that showed: a shutter longer than a strobe's flash only ever stands still.
    leap = _LEAP_STOPS + _LEAP_SHARE * np.abs(commanded)
    odd = (variances < 1) & np.where(np.abs(shifts) < _MOVED, commanded ** 2 > 9 * variances, (
        np.abs(commanded) < 2.5) & (np.abs(rough * shifts - commanded) > leap))
    stepped = odd.any() and (np.abs(shifts) > _MOVED).any()
    priors = [cost if stepped or not scatter else math.inf for scatter, cost in _SHUTTERS]
    # The equation that is taken first is always believed, so the last gets that turn too.
    costs, kept, moved, likeliest = min(
        (_sift(kernels, priors, order, misses, links[-1], moves, mean[-1], covariance[-1, -1])
         for order in dict.fromkeys((range(moves.size), range(moves.size)[::-1]))),
        key=lambda run: run[0].min())
    best = int(costs.argmin())

    keep, lift = kept[best], covariance[-1] * moved[best] / likeliest[best]
    inverse = np.linalg.inv(kernels[best][np.ix_(keep, keep)])
    fitted: Array = mean + lift + links[:, keep] @ inverse @ (misses - rows @ lift)[keep]
    return fitted


def _sift(kernels: Array, prior_costs: list[float], order: range, misses: Array, links: Array,
          moves: NDArray[np.bool_], gamma: float, gamma_variance: float,
          ) -> tuple[Array, NDArray[np.bool_], Array, Array]:
    """Under each kernel, take the equations in this order and drop those likelier to be stray.

    Returns the cost, the equations kept, in how many of those the picture moved, and gamma.
    """
    count = misses.size
    joint = np.full((len(kernels), count + 1, count + 1), gamma_variance)
    joint[:, :-1, :-1], joint[:, -1, :-1], joint[:, :-1, -1] = kernels, links, links
    left = np.tile(np.append(misses, -gamma), (len(kernels), 1))
    kept = np.empty((len(kernels), count), bool)
    costs, moved = np.array(prior_costs), np.zeros(len(kernels))
    likeliest, gamma_cost = _weigh_gamma(-left[:, -1], joint[:, -1, -1], moved)
    for row in order:
        variance, miss = joint[:, row, row], left[:, row]
        gain = joint[:, :, row] / variance[:, None]
        new_gamma, new_cost = _weigh_gamma(
            gain[:, -1] * miss - left[:, -1], joint[:, -1, -1] - gain[:, -1] * joint[:, row, -1],
            moved + moves[row])
        cost = (miss ** 2 / variance + np.log(2 * math.pi * variance)) / 2 + new_cost - gamma_cost
        kept[:, row] = keep = cost < _STRAY_COST
        costs += np.minimum(cost, _STRAY_COST)
        moved += keep & moves[row]
        likeliest, gamma_cost = np.where(keep, (new_gamma, new_cost), (likeliest, gamma_cost))
        gain *= keep[:, None]
        left -= gain * miss[:, None]
        joint -= gain[:, :, None] * joint[:, None, row, :]
    return costs, kept, moved, likeliest


def _weigh_gamma(mean: Array, variance: Array, moved: Array) -> tuple[Array, Array]:
    """The likeliest gamma and its cost, beyond what the Gaussian equations count.

    They count errors in stops, which a small gamma shrinks. Without the Jacobian for that, hidden
    steps would pass for a steep curve.
    """
    variance = np.maximum(variance, 0)
    gamma = (mean + np.sqrt(mean ** 2 + 4 * moved * variance)) / 2 + 1e-6
    return gamma, (variance * (moved / gamma) ** 2 / 2 - moved * np.log(gamma / _USUAL_GAMMA)
                   + (np.log(gamma / gamma.clip(*_COMMON_GAMMAS)) / _RARER) ** 2 / 2)
