"""The tone curve, and what shutter and gain really give."""

import math

import numpy as np

from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, SURPRISE, Lesson
from spline_pid.control.measure.delivery import GAIN, SHUTTER, WIDEST_STEP_STOPS, Delivery
from spline_pid.control.measure.deviation import LADDER_SCATTER
from spline_pid.control.measure.response_fit import (
    MID_TONES,
    UNKNOWN,
    Landing,
    Prior,
    boil_down,
    fit,
    make_prior,
    open_prior,
)
from spline_pid.control.measure.tone_curve import LOG_KNOTS, WIDTHS, Array, ToneCurve
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.tables import read_table

_REMEMBERED = 14
"""Lessons. This bounds the work of a fit, and how long a wrong one lasts."""
_TOLD_GAMMA = (0.03, 0.1)
_CALIBRATED = (0.01, 0.02)
"""Both as UNKNOWN."""
_FLATTER = 1.1
"""Than the curve proved or configured. Some cameras have 2.4 for the usual gamma of 2.2."""
_MISFIT_SHARE = 0.012
"""Of a shift: what straight segments of the curve cannot fit."""
_UNKNOWN_SHIFT_STOPS = 30.0
"""The doubt given to a shift of unknown size, so that it says nothing of scale."""
_SHAPE_STOPS = 0.3
"""A shift of unknown size can teach only the shape of the curve, and must be this large to."""


class Response:
    """Assumes a smooth rising curve, and a shutter that is right on average.

    It keeps the landings that taught it something, and fits them afresh after each.
    """

    def __init__(self, settings: Settings) -> None:
        self._prior = _configured(settings)
        self.configured = self._prior.deliveries
        self._gamma = float(self._prior.mean[-1])
        self._flattest = _FLATTER * self._prior.mean[:-1] * self._gamma
        self._landings: list[Landing] = []
        self._reports: dict[float, float] = {}
        self._ends = (0.0, 1.0)
        self._refit()

    def set_ends(self, black: float, white: float) -> None:
        if (black, white) != self._ends:
            self._ends = black, white
            self._draw()

    def learn(self, lesson: Lesson) -> None:
        if lesson.reported_shutter is not None:
            self._reports = dict([*self._reports.items(), (
                lesson.after[SHUTTER], lesson.reported_shutter)][-_REMEMBERED:])
            self._refit()
        shift, expected = lesson.shift, sum(lesson.expected)
        unknown = lesson.guessed
        size = abs(shift.stops) if unknown else max(abs(shift.stops), abs(expected))
        if shift.ranks is None or lesson.dim or size < max(STANDS_OUT * lesson.noise,
                                                           unknown * _SHAPE_STOPS):
            return
        noise = math.hypot(lesson.noise, shift.error, _MISFIT_SHARE * size)
        surprising = not unknown and abs(shift.stops - expected) > min(
            SURPRISE * math.hypot(noise, shift.doubt), 0.8 * size)
        untried = any(delivery.scatter_at(label)
                      for delivery, label in zip(self.deliveries, lesson.after, strict=True))
        new_gain = abs(lesson.expected[GAIN]) > STANDS_OUT * noise and not any(
            abs(landing.after[GAIN] - lesson.after[GAIN]) < 0.5 for landing in self._landings)
        if not (surprising or untried or new_gain or shift.doubt > noise):
            return
        if abs(shift.stops) < 0.1 and abs(expected) > WIDEST_STEP_STOPS:
            return  # It was capped or lost.
        self._landings = [*self._landings[1 - _REMEMBERED:], Landing(
            lesson.frame, *boil_down(shift.ranks, self.curve.slopes), lesson.before, lesson.after,
            _UNKNOWN_SHIFT_STOPS ** 2 if unknown else noise ** 2)]
        self._refit()

    def vouch(self, both_ways: bool) -> None:
        """A long move has held. That tries only one half of the curve."""
        proved = _FLATTER * self.curve.slopes
        self._flattest = proved if both_ways else np.minimum(proved, self._flattest)
        if both_ways:
            self.modest_curve = self.curve

    def start_afresh(self, frame: int) -> None:
        """Keep only the lessons from this frame on. The camera has changed, or they were wrong."""
        self._prior = open_prior(self._gamma, self.configured)
        self._landings = [landing for landing in self._landings if landing.frame >= frame]
        self._refit()

    def figures(self) -> dict[str, float]:
        light = self.curve.light(np.array([0.05, 0.1, 0.6, 0.8]))
        shutter, gain = self.deliveries
        return {'gamma': self.curve.gamma, 'gamma_shadows': light[1] - light[0],
                'gamma_highlights': (light[3] - light[2]) / math.log2(0.8 / 0.6),
                'gain_exponent': (gain.real(2.0) - gain.real(0.0)) / 2,
                'shutter_scatter': shutter.scatter}

    def _refit(self) -> None:
        self._fit = fit(self._prior, self._landings, self._reports)
        self._draw()
        self.deliveries = self._fit.deliveries[SHUTTER], self._fit.deliveries[GAIN]

    def _draw(self) -> None:
        slopes, covariance, gamma, *_ = self._fit
        self.curve = ToneCurve(slopes, covariance, gamma, *self._ends)
        modest = np.minimum(slopes, self._flattest)
        self.modest_curve = ToneCurve(modest, covariance * np.outer(modest, modest) / np.outer(
            slopes, slopes), float(MID_TONES @ modest), *self._ends)
        """Nowhere much flatter than the last proved, so that a wrong lesson enlarges no move."""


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
