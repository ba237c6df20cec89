"""The tone curve, and what shutter and gain really give."""

import math
from collections import deque

import numpy as np

from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.tone_curve import LOG_KNOTS, WIDTHS, Array, ToneCurve
from spline_pid.control.camera_model.traits.deviation import LADDER_SCATTER
from spline_pid.control.camera_model.traits.response_fit import (
    UNKNOWN,
    Landing,
    Prior,
    boil_down,
    fit,
    make_prior,
    open_prior,
)
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, STANDS_OUT, Lesson
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_table

_REMEMBERED = 14
_TOLD_GAMMA = (0.03, 0.1)
_CALIBRATED = (0.01, 0.02)
"""Both as UNKNOWN."""
_MISFIT_SHARE = 0.012
_UNKNOWN_SHIFT_STOPS = 30.0
_SHAPE_STOPS = 0.3
"""A shift of unknown size can teach only the shape of the curve, and must be this large to."""
_SURPRISE = 2.5
"""Standard deviations."""
_SWALLOWED_STOPS = 1.1
"""No hidden step is this large, so a command that falls this short was capped or lost."""
_CHANGE_COST = 5.0
"""Negative log of the odds that the camera has changed its curve."""


class Response:
    """Assumes a smooth rising curve, and a shutter that is right on average.

    It keeps the landings that taught it something, and fits them afresh after each. When two in a
    row surprise it, and fit better on their own, the camera has changed and the rest are dropped.
    """

    def __init__(self, settings: Settings) -> None:
        self._prior = _configured(settings)
        self._landings: list[Landing] = []
        self._reports: dict[float, float] = {}
        self._surprises = 0
        self._ends = (0.0, 1.0)
        self._earlier: deque[tuple[int, Prior, list[Landing]]] = deque(maxlen=2 * _REMEMBERED)
        self._refit()

    def set_ends(self, black: float, white: float) -> None:
        if (black, white) != self._ends:
            self._ends = black, white
            self.curve = ToneCurve(*self._fit[:3], *self._ends)

    def suggest_gamma(self, gamma: float, doubt: float) -> None:
        """Take the scale from the iris, for a camera whose shutter and gain have not given it."""
        mean, covariance = self._prior.mean.copy(), self._prior.covariance.copy()
        known = math.sqrt(covariance[-1, -1]) / mean[-1]
        if doubt < 0.8 * known or (doubt < 1.25 * known and abs(math.log(gamma / mean[-1])) > 0.01):
            mean[-1], covariance[-1, -1] = gamma, (doubt * gamma) ** 2
            self._prior = self._prior._replace(mean=mean, covariance=covariance)
            self._refit()

    def learn(self, lesson: Lesson) -> None:
        if lesson.reported_shutter is not None:
            self._reports = dict([*self._reports.items(), (
                lesson.after[SHUTTER], lesson.reported_shutter)][-_REMEMBERED:])
            self._refit()
        shift, expected = lesson.whole_move or lesson.shift, sum(lesson.expected)
        unknown = lesson.guessed or lesson.iris_moved
        size = abs(shift.stops) if unknown else max(abs(shift.stops), abs(expected))
        if shift.ranks is None or lesson.dim or size < max(STANDS_OUT * lesson.noise,
                                                           unknown * _SHAPE_STOPS):
            return
        noise = math.hypot(lesson.noise, shift.error, _MISFIT_SHARE * size)
        surprising = not unknown and abs(shift.stops - expected) > min(
            _SURPRISE * math.hypot(noise, shift.doubt), 0.8 * size)
        untried = any(delivery.scatter_at(label)
                      for delivery, label in zip(self.deliveries, lesson.after, strict=True))
        new_gain = abs(lesson.expected[GAIN]) > STANDS_OUT * noise and not any(
            abs(landing.after[GAIN] - lesson.after[GAIN]) < 0.5 for landing in self._landings)
        if not (surprising or untried or new_gain or shift.doubt > noise):
            self._surprises = 0
            return
        if lesson.before == lesson.after and not unknown:
            return
        if abs(shift.stops) < 0.1 and abs(expected) > _SWALLOWED_STOPS:
            return
        self._surprises = self._surprises + 1 if surprising else 0
        self._earlier.append((lesson.frame, self._prior, self._landings))
        self._landings = [*self._landings[1 - _REMEMBERED:], Landing(
            lesson.frame, *boil_down(shift.ranks, self.curve.slopes), lesson.before, lesson.after,
            _UNKNOWN_SHIFT_STOPS ** 2 if unknown else noise ** 2)]
        self._refit()
        if self._surprises >= 2:
            self._consider_change()

    def forget(self, frame: int) -> None:
        landings = self._landings
        while self._earlier and self._earlier[-1][0] >= frame:
            _, self._prior, self._landings = self._earlier.pop()
        if self._landings is not landings:
            self._surprises = 0
            self._refit()

    def figures(self) -> dict[str, float]:
        light = self.curve.light(np.array([0.05, 0.1, 0.6, 0.8]))
        shutter, gain = self.deliveries
        return {'gamma': self.curve.gamma, 'gamma_shadows': light[1] - light[0],
                'gamma_highlights': (light[3] - light[2]) / math.log2(0.8 / 0.6),
                'gain_exponent': (gain.real(2.0) - gain.real(0.0)) / 2,
                'shutter_scatter': shutter.scatter}

    def _consider_change(self) -> None:
        count = min(self._surprises, 3)
        old, new = self._landings[:-count], self._landings[-count:]
        afresh = open_prior(self.curve.gamma, self._prior.deliveries)
        if (fit(self._prior, old, {}).cost + fit(afresh, new, self._reports).cost + _CHANGE_COST
                < self._fit.cost):
            self._prior, self._landings, self._surprises = afresh, new, 0
            self._refit()

    def _refit(self) -> None:
        self._fit = fit(self._prior, self._landings, self._reports)
        self.curve = ToneCurve(*self._fit[:3], *self._ends)
        self.deliveries = self._fit.deliveries[SHUTTER], self._fit.deliveries[GAIN]


def _configured(settings: Settings) -> Prior:
    gamma = settings['predictor.gamma']
    slopes: Array = np.full(WIDTHS.size, gamma)
    doubts = UNKNOWN if gamma == CONTROLLER.specs['predictor.gamma'].default else _TOLD_GAMMA
    if curve := read_table(settings, 'predictor.curve'):
        light, codes = np.log2(curve).T
        ends = np.diff(light)[[0, -1]] / np.diff(codes)[[0, -1]]
        slopes = np.diff(np.interp(LOG_KNOTS, codes, light)
                         + ends[0] * np.minimum(LOG_KNOTS - codes[0], 0)
                         + ends[1] * np.maximum(LOG_KNOTS - codes[-1], 0)) / WIDTHS
        doubts = _CALIBRATED
    rungs = {math.log2(sent): math.log2(real)
             for sent, real in read_table(settings, 'predictor.shutter_table')}
    gains = [tuple(map(math.log2, column))
             for column in zip(*read_table(settings, 'predictor.gain_table'), strict=True)]
    return make_prior(slopes, *(doubts if settings['predictor.learn'] else (0.0, 0.0)), (
        Delivery(rungs=rungs, scatter=LADDER_SCATTER if rungs else 0.0),
        Delivery(gains[0], gains[1]) if gains else Delivery()))
