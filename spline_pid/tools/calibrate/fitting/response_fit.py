"""Fits the tone curve and the laws of shutter and gain to landings, in one Gaussian regression.

They cannot be fitted apart: a picture that moves too little may mean a flat curve or a weak gain.
The unknowns are the curve's slopes, relative to the mid-tones, and gamma. Each landing moves
all ranks by the same stops, which gives the shape whatever that shift was; and the shift should be
what was commanded, which gives the scale and the laws.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Range
from spline_pid.tools.calibrate.fitting.delivery import GAIN, SHUTTER, Delivery, Labels
from spline_pid.tools.calibrate.fitting.deviation import GAIN_DEVIATIONS, SHUTTER_DEVIATIONS
from spline_pid.tools.calibrate.fitting.shift import Ranks
from spline_pid.tools.calibrate.fitting.tone_curve import KNOTS, WIDTHS, Array, spans

MID_TONES = np.diff(spans(np.array([0.3, 0.6])), axis=0)[0]
"""Weights that average the slopes over one stop of code value around mid grey."""

UNKNOWN = (0.55, 0.2)
"""The relative doubt of gamma, and how far slopes may wander."""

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
"""Chi-square past which the ranks did not move together, and a landing counts for less."""
_CHOICES = list(itertools.product(range(len(SHUTTER_DEVIATIONS)), range(len(GAIN_DEVIATIONS))))


class Prior(NamedTuple):
    """Over the relative slopes, then gamma."""

    mean: Array
    covariance: Array
    deliveries: tuple[Delivery, Delivery]


class Landing(NamedTuple):
    """A lesson, boiled down."""

    frame: int
    spread: Array
    """slopes @ spread @ slopes is the chi-square of the ranks about their common shift."""
    shift: Array
    """slopes @ shift is that common shift."""
    before: Labels
    after: Labels
    variance: float
    """Of the shift about what the actuators really did, in stops squared."""


class Fit(NamedTuple):
    slopes: Array
    covariance: Array
    gamma: float
    deliveries: tuple[Delivery, Delivery]
    cost: float
    """Negative log of the evidence."""


def make_prior(slopes: Array, gamma_doubt: float, wander: float,
               deliveries: tuple[Delivery, Delivery]) -> Prior:
    """Slopes stray from these as a random walk, by `wander` over a stop and faster near white."""
    gamma = float(MID_TONES @ slopes)
    middles = np.sqrt(KNOTS[1:] * KNOTS[:-1])
    way = np.log2(middles) - 2 * np.log2(1.04 - middles)
    way -= way[0]
    anchored = np.eye(WIDTHS.size) - MID_TONES
    covariance = np.zeros((WIDTHS.size + 1,) * 2)
    covariance[:-1, :-1] = wander ** 2 * anchored @ np.minimum.outer(way, way) @ anchored.T
    covariance[-1, -1] = (gamma_doubt * gamma) ** 2
    return Prior(np.append(slopes / gamma, gamma), covariance, deliveries)


def open_prior(gamma: float, deliveries: tuple[Delivery, Delivery] = (Delivery(), Delivery()),
               ) -> Prior:
    """For a camera of which nothing is known."""
    return make_prior(np.full(WIDTHS.size, gamma), *UNKNOWN, deliveries)


def boil_down(ranks: Ranks, slopes: Array) -> tuple[Array, Array]:
    """`Landing.spread` and `Landing.shift`, given the slopes known so far."""
    rows = spans(ranks.after) - spans(ranks.before)
    shift = ranks.precisions @ rows / ranks.precisions.sum()
    rows -= shift
    # The precisions are for stops of light, and the unknown slopes are relative.
    return rows.T @ (rows * ranks.precisions[:, None]) * float(MID_TONES @ slopes) ** 2, shift


def fit(prior: Prior, landings: Sequence[Landing], reports: Mapping[float, float]) -> Fit:
    """`reports` are what the camera said that its shutter gave, by label."""
    mean, covariance, cost, deliveries = prior.mean, prior.covariance, 0.0, prior.deliveries
    if landings:
        mean, covariance, cost = _fit_shape(prior, landings)
    if landings or reports:
        mean, covariance, deliveries, scale_cost = _fit_scale(mean, covariance, prior, landings,
                                                              reports)
        cost += scale_cost
    relative, gamma = np.maximum(mean[:-1], _LEAST_SLOPE), _GAMMAS.clamp(float(mean[-1]))
    jacobian = np.hstack([gamma * np.eye(relative.size), relative[:, None]])
    return Fit(gamma * relative, jacobian @ covariance @ jacobian.T, gamma, deliveries, cost)


def _fit_shape(prior: Prior, landings: Sequence[Landing]) -> tuple[Array, Array, float]:
    """Landings that do not fit, as when the scene moved, are weighed down and the fit repeated."""
    spreads = np.array([landing.spread for landing in landings])
    weights, normal = np.ones(len(landings)), np.zeros_like(prior.covariance)
    for _ in range(3):
        normal[:-1, :-1] = np.tensordot(weights, spreads, 1)
        growth = np.eye(len(normal)) + prior.covariance @ normal
        shrink = np.linalg.inv(growth)
        mean = shrink @ prior.mean
        misfits = spreads @ mean[:-1] @ mean[:-1]
        used, weights = weights, (_WORST_MISFIT / np.maximum(misfits, _WORST_MISFIT)) ** 2
        if np.allclose(used, weights, rtol=0.3):
            break
    cost = (prior.mean @ normal @ mean + np.linalg.slogdet(growth)[1]
            - _WORST_MISFIT * np.log(used).sum() / 2) / 2
    return mean, shrink @ prior.covariance, float(cost)


def _fit_scale(mean: Array, covariance: Array, prior: Prior, landings: Sequence[Landing],
               reports: Mapping[float, float],
               ) -> tuple[Array, Array, tuple[Delivery, Delivery], float]:
    """Tries each pair of deviations, and keeps the likeliest."""
    rows, variances, labels, uses, commanded = _equations(prior, landings, reports)
    # Gamma times the relative shift is what the actuators did. That is linearised about a first
    # estimate, so that a picture which did not move says nothing of gamma.
    rows[:, -1] = shifts = rows[:, :-1] @ mean[:-1]
    weights = shifts / (variances + (0.05 * commanded) ** 2 + 0.01)
    rough = _GAMMAS.clamp(float((weights @ commanded + mean[-1]) / (weights @ shifts + 1)))
    rows[:, :-1] *= rough
    shutter, gain = ([use @ deviation.covariance(label, label) @ use.T for deviation in deviations]
                     for deviations, label, use in zip((SHUTTER_DEVIATIONS, GAIN_DEVIATIONS),
                                                       labels, uses, strict=True))
    common = rows @ covariance @ rows.T + np.diag(variances)
    kernels = np.array([common + shutter[i] + gain[j] for i, j in _CHOICES])
    misses = commanded - shifts * mean[-1]
    links = covariance @ rows.T
    moves = (np.abs(shifts) > _MOVED) & (variances < 1)
    # Steps would explain any misfit, so they need a small move that stood still or leapt, and one
    # that showed: a shutter longer than a strobe's flash only ever stands still.
    leap = _LEAP_STOPS + _LEAP_SHARE * np.abs(commanded)
    odd = (variances < 1) & np.where(np.abs(shifts) < _MOVED, commanded ** 2 > 9 * variances, (
        np.abs(commanded) < 2.5) & (np.abs(rough * shifts - commanded) > leap))
    stepped = [(np.any(use[odd]) and np.any(use[np.abs(shifts) > _MOVED])) or bool(delivery.rungs)
               for use, delivery in zip(uses, prior.deliveries, strict=True)]
    priors = [math.inf if (SHUTTER_DEVIATIONS[i].scatter and not stepped[SHUTTER]) or (
        GAIN_DEVIATIONS[j].scatter and not stepped[GAIN])
        else SHUTTER_DEVIATIONS[i].cost + GAIN_DEVIATIONS[j].cost for i, j in _CHOICES]
    # The equation that is taken first is always believed, so the newest gets that turn too.
    costs, kept, moved, likeliest = min(
        (_sift(kernels, priors, order, misses, links[-1], moves, mean[-1], covariance[-1, -1])
         for order in dict.fromkeys((range(moves.size), range(moves.size)[::-1]))),
        key=lambda run: run[0].min())
    best = int(costs.argmin())

    keep, lift = kept[best], covariance[-1] * moved[best] / likeliest[best]
    inverse = np.linalg.inv(kernels[best][np.ix_(keep, keep)])
    mean, pull, reach = mean + lift, inverse @ (misses - rows @ lift)[keep], links[:, keep]
    deliveries = []
    for actuator, deviations in ((SHUTTER, SHUTTER_DEVIATIONS), (GAIN, GAIN_DEVIATIONS)):
        use = uses[actuator][keep]
        tried = np.any(use, axis=0)
        deliveries.append(deviations[_CHOICES[best][actuator]].delivery(
            prior.deliveries[actuator], labels[actuator][tried], -(pull @ use)[tried]))
    return (mean + reach @ pull, covariance - reach @ inverse @ reach.T,
            (deliveries[SHUTTER], deliveries[GAIN]), float(costs[best]))


def _equations(prior: Prior, landings: Sequence[Landing],
               reports: Mapping[float, float],
               ) -> tuple[Array, Array, list[Array], list[Array], Array]:
    """gamma * row @ slopes = commanded + use @ deviations, give or take the variance.

    `labels` are each actuator's distinct labels, at which the deviations are taken.
    """
    labels = [sorted({*reported, *(end[actuator] for landing in landings
                                   for end in (landing.before, landing.after))})
              for actuator, reported in ((SHUTTER, reports), (GAIN, {}))]
    count = len(landings) + len(reports)
    rows = np.zeros((count, prior.mean.size))
    uses: list[Array] = [np.zeros((count, len(x))) for x in labels]
    variances, commanded = np.full(count, 1e-4), np.zeros(count)
    for row, landing in enumerate(landings):
        rows[row, :-1], variances[row] = landing.shift, landing.variance
        for actuator, delivery in enumerate(prior.deliveries):
            for sign, end in ((-1, landing.before), (1, landing.after)):
                commanded[row] += sign * delivery.real(end[actuator])
                uses[actuator][row, labels[actuator].index(end[actuator])] += sign
    for row, (label, real) in enumerate(reports.items(), len(landings)):
        uses[SHUTTER][row, labels[SHUTTER].index(label)] = 1
        commanded[row] = prior.deliveries[SHUTTER].real(label) - real
    return rows, variances, [np.array(x) for x in labels], uses, commanded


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
