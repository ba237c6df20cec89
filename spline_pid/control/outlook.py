"""Re-exposes a reading: how bright the same frame would be at another exposure."""

import math
from collections.abc import Callable
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.reading import LEVELS, Reading
from spline_pid.control.response import Response

Levels = NDArray[np.float64]

HIGHLIGHT_CODE = 0.88
"""Where highlight mode holds the highlights: under 235/255, the white of limited-range video."""

_NODE_STOPS = 0.25
"""Brightness is computed this far apart, as needed, and interpolated between."""
_RANK_SCORES = np.array([NormalDist().inv_cdf((i + 0.5) / LEVELS) for i in range(LEVELS)])
_UNKNOWN_SPREAD = 1.0
"""Standard deviation in stops assumed of clipped light. Low for a real scene, so that a guess
falls short rather than overshoots."""
_WIDEST_SPREAD = 2.0
"""The most that is believed of a remembered scene, which may since have changed."""


def unclipped_count(levels: Levels) -> int:
    """How many levels lie below the camera's white, which may be short of full scale."""
    top = levels[-1]
    is_white = top > 0.98 or (top > 0.9 and levels[-3] > top - 0.001)
    return int(levels.searchsorted(0.985 * top)) if is_white else LEVELS


class Outlook:
    """The controlled level of one frame, as a function of a change of exposure in stops.

    The level is the brightness. In highlight mode it is raised as far as the highlights pass
    HIGHLIGHT_CODE. Clipped samples are given the spread that their ranks had in `remembered`,
    the last well-exposed frame. `choose_response` is called only if the frame is re-exposed.
    """

    def __init__(self, reading: Reading, choose_response: Callable[[], Response],
                 remembered: Reading | None, setpoint: float,
                 highlight_share: float | None) -> None:
        self._reading, self._remembered = reading, remembered
        self._choose_response = choose_response
        self._highlight_scale = setpoint / HIGHLIGHT_CODE
        self._highlight_rank = None
        self._white = 1.0
        self.level = reading.brightness
        """The level as metered."""
        if highlight_share is not None:
            self._highlight_rank = min(LEVELS - 1, math.ceil((1 - highlight_share) * LEVELS))
            self.level = self._summary(reading.levels)
        self._light: Levels | None = None
        self._nodes = {0: self.level}

    def __call__(self, stops: float) -> float:
        if -1e-6 < stops < 1e-6:
            return self.level
        position = stops / _NODE_STOPS
        index = math.floor(position)
        low = self._node(index)
        return min(1.0, low + (self._node(index + 1) - low) * (position - index))

    @cached_property
    def _response(self) -> Response:
        return self._choose_response()

    def _node(self, index: int) -> float:
        if index not in self._nodes:
            if self._light is None:
                self._light = self._scene_light()
            codes = self._response.code(self._light * 2.0 ** (index * _NODE_STOPS))
            self._nodes[index] = max(0.0, self._summary(codes - self._reading.quantum / 2))
        return self._nodes[index]

    def _summary(self, codes: Levels) -> float:
        level = float(np.minimum(codes, self._white).sum()) / LEVELS
        if self._highlight_rank is not None:
            level = max(level, min(1.0, float(codes[self._highlight_rank]) * self._highlight_scale))
        return level

    def _scene_light(self) -> Levels:
        levels = self._reading.levels
        # Half a code is added in case the camera truncates; near black that is most of the signal.
        light: Levels = self._response.light(levels + self._reading.quantum / 2)
        first = unclipped_count(levels)
        if first < LEVELS:
            self._white = float(levels[-1])
            light[first:] *= np.exp2(self._stops_past_white(first))
        return light

    def _stops_past_white(self, first: int) -> Levels:
        rises = np.diff(_RANK_SCORES[first:]) * _UNKNOWN_SPREAD
        if self._remembered is not None:
            old = self._remembered.levels
            known = old[first:unclipped_count(old)] + self._remembered.quantum
            old_rises = np.diff(np.log2(self._response.light(known)))
            rises[:old_rises.size] = old_rises
        tail = np.concatenate([[0.0], np.cumsum(rises)])
        result: Levels = np.minimum(
            tail, (_RANK_SCORES[first:] - _RANK_SCORES[first]) * _WIDEST_SPREAD)
        return result
