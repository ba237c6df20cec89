"""Re-exposes a frame, to find the change of exposure that would put it on the setpoint."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.measure.shift import common_ranks
from spline_pid.control.measure.tone_curve import Array, ToneCurve, spans
from spline_pid.control.meter.reading import LEVELS, Reading
from spline_pid.parameters.schema import Settings

HIGHLIGHT_CODE = 0.88
"""Where highlight mode holds the highlights: under 235/255, the white of limited-range video."""

_RANK_SCORES = np.array([NormalDist().inv_cdf((i + 0.5) / LEVELS) for i in range(LEVELS)])
_UNKNOWN_SPREAD = 1.0
"""Standard deviation in stops assumed of clipped light. Low for a real scene, so that a guess
falls short rather than overshoots."""
_WIDEST_SPREAD = 2.0
"""The most that is believed of a remembered scene that cannot be recognised."""
_FARTHEST_SPREAD = 4.0
"""Stops: a scene with the sun in it."""
_ALL_WHITE = 0.98
"""Share of white that the darkest rank has in a white-out."""
_RECOGNISABLE_RANKS = 16
"""Fewer would match any scene."""
_GROUPS = 8
"""Of ranks: enough to tell two scenes apart."""
_SAME_SCENE_MISFIT = 12.0
"""Chi-square over those groups."""
_NEAR, _WELL_EXPOSED, _ROUGHLY_NEAR = 0.12, 0.2, 0.8
"""Stops of brightness from the setpoint."""
_MOST_USES = 8
"""Of one contrast, since the scene may have changed."""
_FARTHEST_STOPS = 16.0
"""No camera has a wider range."""
_CONTRASTS = (0.3, 8.0)
"""Stops of exposure for a stop of level. Beyond these the estimate is noise."""


class Need(NamedTuple):
    stops: float
    """More exposure than the frame had."""
    doubt: float
    """Standard deviation of that, from what is not known of the curve."""


class Scene:
    """The controlled level is the brightness; in highlight mode it is raised as far as the
    highlights pass HIGHLIGHT_CODE. Clipped ranks are filled in from the last well-exposed frame.
    """

    def __init__(self, settings: Settings) -> None:
        self._remembered: Reading | None = None
        self._spread, self._exposure = _UNKNOWN_SPREAD, -math.inf
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._setpoint: float = settings['setpoint']
        self._highlight_rank = min(LEVELS - 1, math.ceil(
            (1 - settings['metering.highlight_share']) * LEVELS)) if (
            settings['metering.mode'] == 'highlight') else None
        self._is_spot: bool = settings['metering.mode'] == 'peak'
        self.contrast: float = settings['predictor.gamma']
        """Stops of exposure for a stop of level, at the setpoint."""
        self._doubt_share, self._contrast_uses = 0.0, 0
        self._curve: ToneCurve | None = None

    def level(self, reading: Reading) -> float:
        return reading.brightness if self._highlight_rank is None else self._level(reading.levels)

    def need(self, reading: Reading, level: float, shot: Shot, roughly: bool) -> Need:
        """Near the setpoint, or if `roughly` will do, the last contrast found saves the work."""
        curve, miss = shot.curve, math.log2((level + 1e-9) / self._setpoint)
        if abs(miss) < _WELL_EXPOSED:
            self._remembered = reading
        if miss < _NEAR:
            self._spread = _UNKNOWN_SPREAD
        elif shot.exposure.likeliest < self._exposure - _WELL_EXPOSED and not (
                shot.exposure.in_flight) and (
                self._is_spot or reading.levels[LEVELS // 2] < 0.9 * curve.white):
            # What is still clipped after a move down was brighter than it was taken for.
            self._spread = min(2 * self._spread, _FARTHEST_SPREAD)
        self._exposure = self._exposure if shot.exposure.in_flight else shot.exposure.likeliest
        self._contrast_uses += abs(miss) > _NEAR / 3 and not roughly
        if abs(miss) < (_ROUGHLY_NEAR if roughly else _NEAR) and curve is self._curve and (
                self._contrast_uses < _MOST_USES):
            stops = -miss * self.contrast
            return Need(stops, self._doubt_share * abs(stops))
        self._contrast_uses = 0
        # Half a code is added in case the camera truncates; near black that is most of the signal.
        levels = np.maximum(reading.levels, curve.black + reading.quantum / 2)
        readable = curve.readable(levels, reading.quantum)
        light = self._fill_in(curve.light(levels), readable.stop + 1, curve)
        if self._is_spot and level > _ALL_WHITE * curve.white:
            light = light + self._spread  # It has no darker ranks to tell how far it is clipped.
        stops = self._solve(light, level, curve)
        # The curve counts where codes end up, as far as they then still move with exposure.
        probe = max(abs(stops), 0.1) * math.copysign(1.0, stops)
        after = curve.codes(light + probe)
        weights = curve.codes(light + probe + 0.2) - after + 1e-9
        weights /= weights.sum()
        share = curve.doubt(levels, after, weights) / max(
            abs(float(weights @ (curve.light(after) - curve.light(levels)))), 0.05)
        self._curve, self._doubt_share = curve, share
        # The guess for an unseen scene that is all white is short already.
        all_white = self._remembered is None and levels[0] > _ALL_WHITE * curve.white
        direct = Need(stops, 0.0 if all_white else share * abs(stops))
        # On an unproved curve, recognition errs on the short side, which undoes a dare.
        if self._remembered in (None, reading) or roughly or shot.caution.dare:
            return direct
        return self._recognise(reading, curve, direct)

    def _level(self, codes: Array) -> float:
        level = float(codes.sum()) / LEVELS
        if self._highlight_rank is None:
            return level
        return max(level, min(1.0, float(codes[self._highlight_rank])
                              * (self._setpoint / HIGHLIGHT_CODE)))

    def _solve(self, light: Array, level: float, curve: ToneCurve) -> float:
        """By the secant method, kept within a bracket."""
        low, high = -_FARTHEST_STOPS, _FARTHEST_STOPS
        stops, miss = 0.0, math.log2((level + 1e-4) / (self._setpoint + 1e-4))
        contrast = curve.gamma
        for _ in range(16):
            low, high = (low, stops) if miss > 0 else (stops, high)
            trial = stops - (miss or 1e-3) * contrast
            trial = trial if low < trial < high else (low + high) / 2
            new_miss = math.log2((self._level(curve.codes(light + trial)) + 1e-4)
                                 / (self._setpoint + 1e-4))
            slope = (new_miss - miss) / (trial - stops)
            contrast = 1 / max(slope, 0.02)
            done = abs(new_miss) < 0.002 and abs(trial - stops) < 0.5
            stops, miss = trial, new_miss
            if done:
                break
        self.contrast = min(max(contrast, _CONTRASTS[0]), _CONTRASTS[1])
        return stops

    def _recognise(self, reading: Reading, curve: ToneCurve, direct: Need) -> Need:
        """If this is the remembered scene in other light, that one change is all there is to know.

        The ranks whose codes the curve knows best then speak for the rest, clipped ones included.
        """
        assert self._remembered is not None
        ranks = common_ranks(self._remembered, reading, curve)
        if ranks is None or ranks.before.size < _RECOGNISABLE_RANKS:
            return direct
        rows, precisions = ranks.in_groups(spans(ranks.after) - spans(ranks.before), _GROUPS)
        shifts = rows @ curve.slopes
        inverse = np.linalg.inv(rows @ curve.covariance @ rows.T + np.diag(1 / precisions))
        variance = 1 / float(inverse.sum())
        shift = variance * float(inverse.sum(axis=0) @ shifts)
        if (shifts - shift) @ inverse @ (shifts - shift) > _SAME_SCENE_MISFIT:
            return direct
        miss = math.log2(self.level(self._remembered) / self._setpoint)
        stops = -shift - miss * self.contrast
        # Part of the scene may have changed out of sight, among the clipped ranks.
        short = (direct.stops - stops) * math.copysign(1.0, direct.stops)
        if short > min(2.5 * direct.doubt + 0.1 * abs(direct.stops), abs(direct.stops) / 2):
            return direct
        return Need(stops, math.sqrt(variance))

    def _fill_in(self, light: Array, last: int, curve: ToneCurve) -> Array:
        """Clipped ranks lie beyond the `last` one that is not, by the spread that they had."""
        if last >= LEVELS:
            return light
        rises = np.diff(_RANK_SCORES) * self._spread
        if self._remembered is not None:
            known = curve.readable(self._remembered.levels, self._remembered.quantum)
            old_rises = np.diff(curve.light(self._remembered.levels[known]))
            rises[known.start:known.start + old_rises.size] = old_rises
        light[last:] = np.maximum(light[last:], light[last] + np.minimum(
            np.append(0.0, np.cumsum(rises[last:])),
            (_RANK_SCORES[last:] - _RANK_SCORES[last]) * max(_WIDEST_SPREAD, self._spread)))
        return light
