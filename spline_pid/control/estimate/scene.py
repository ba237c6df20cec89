"""The change of exposure that would have put a frame on the setpoint."""

import math
from typing import NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.tone import Tone
from spline_pid.control.statistics import BANDS, FULL_SCALE, HIGHLIGHT_CODE, Statistics

_PLAIN_SCENE_STOPS = 2.5
"""The range of light in a scene of which nothing is known. Most have more."""
_CONTRASTS = (0.5, 8.0)
_LEAST_BLIND_STOPS = 0.7
_ROUNDS = 12


class Offset(NamedTuple):
    stops: float
    contrast: float
    """Stops of exposure for a stop of brightness, at the setpoint."""
    codes: Array
    """Of the frame, had it been exposed so."""


class Scene:
    """Ranks that have clipped are filled in from the last frame that was about right."""

    def __init__(self) -> None:
        self._remembered: Array | None = None
        self._blinded_at = -math.inf
        """The exposure at which the picture went white."""

    @property
    def blinded(self) -> bool:
        return self._blinded_at > -math.inf

    def offset(self, frame: Statistics, tone: Tone, setpoint: float, exposure: float) -> Offset:
        """`exposure` is the most that the frame may have had, in stops."""
        codes = frame.bands / FULL_SCALE
        light = self._unclipped(codes, tone)
        stops = float(tone.light(setpoint) - tone.light(codes.sum() / BANDS))
        nudge = np.array([[0.05], [-0.05]])
        for _ in range(_ROUNDS):
            exposed = tone.codes(light + (stops + nudge))
            above, below = np.log2(exposed.sum(axis=1) / BANDS).tolist()
            contrast = 0.1 / max(above - below, 1e-3)
            step = (math.log2(setpoint) - (above + below) / 2) * contrast
            stops += min(max(step, -2.0), 4.0)
            if abs(step) < 0.1:
                break
        deciding = codes[0]
        if frame.highlight:
            rank = min(int((1 - frame.highlight_share) * BANDS), BANDS - 1)
            top = tone.light(frame.highlight) + light[rank] - tone.light(codes[rank])
            if (by_highlight := float(tone.light(HIGHLIGHT_CODE) - top)) < stops:
                stops, deciding = by_highlight, frame.highlight
                contrast = tone.gamma(0.95 * HIGHLIGHT_CODE, HIGHLIGHT_CODE)
                exposed = tone.codes(light + stops)[None]
        if deciding < tone.clips_from:
            self._blinded_at = -math.inf
        else:
            # No rank tells how far there is to go, so the way doubles with each move.
            self._blinded_at = max(self._blinded_at, exposure)
            stops = min(stops, -_LEAST_BLIND_STOPS, exposure - self._blinded_at)
        if abs(stops) < 1:
            self._remembered = codes
        return Offset(stops, min(max(contrast, _CONTRASTS[0]), _CONTRASTS[1]), exposed[0])

    def _unclipped(self, codes: Array, tone: Tone) -> Array:
        light: Array = tone.light(codes)
        readable = tone.readable(codes)
        low, high = readable.start, readable.stop
        if self._remembered is None:
            shape, trust = np.linspace(0, _PLAIN_SCENE_STOPS, BANDS), 1.0
        elif low or high < BANDS:
            # It is believed as far as the ranks that can be read still have its shape.
            shape = tone.light(self._remembered)
            differences = (light - shape)[(3 * low + high) // 4:high]
            trust = 1 / (1 + (differences.std() if high > low else 0.0) + 0.5 / (high + 1.5))
            if 0 < low < high:
                filled = light[low] + (shape[:low] - shape[low]) / trust
                light[:low] = np.maximum(light[:low], filled)
        if high < BANDS:
            edge = max(high - 1, 0)
            filled = light[edge] + trust * (shape[high:] - shape[edge])
            light[high:] = np.maximum(light[high:], filled)
        return light
