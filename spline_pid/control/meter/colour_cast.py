"""Chooses one channel to meter where coloured light would make it clip.

Luma weighs red at 0.3 and blue at 0.11, so under such a lamp it stays low however they clip.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.layouts import LUMA_WEIGHTS

_CAST = 0.67
"""The weakest channel's mean over the strongest's. Scenes in white light are above it."""


class ColourCast:
    def __init__(self, is_mosaic: bool) -> None:
        self.lit: int | None = None
        """0 red, 1 green, 2 blue; None while luma serves."""
        # Before white balance, white light fills green twice as fast as the others.
        self._casts = (_CAST, _CAST / 2 if is_mosaic else _CAST, _CAST)
        self._suspected = self._retried = False

    def see(self, colours: NDArray[Any], full_scale: float, setpoint: float) -> None:
        """`colours` has a row each of red, green and blue. It takes two looks to leave luma."""
        totals = np.add.reduce(colours, 1, np.float32).tolist()
        lit, weak = totals.index(max(totals)), totals.index(min(totals))
        suspected, self._suspected = self._suspected, False
        is_held = self.lit is not None
        cast = totals[weak] / totals[lit] if totals[lit] > 0 else 1.0
        if not cast < self._casts[lit] * (1.1 if is_held else 1):
            self.lit, self._retried = None, False
            return
        codes = colours / full_scale
        # Once a channel is metered nothing clips, so judge the picture that luma would give.
        boost = setpoint / max(np.dot(LUMA_WEIGHTS, totals) / codes[0].size / full_scale, 0.01)
        codes = codes * boost if is_held else codes
        clipped = np.count_nonzero((codes[lit] > 0.9) & (codes[weak] < 0.75)) / codes[0].size
        # A milder cast is more likely the scene's own colour.
        allowed = max(0.3 * cast, 0.1)
        if self.lit is None:
            self._suspected = clipped > allowed and _is_possible(codes)
            self.lit = lit if suspected and self._suspected else None
        elif boost >= 1 and clipped < 0.7 * allowed and not self._retried:
            self.lit, self._retried = None, True  # Only once, as the judgement may be wrong.
        elif totals[lit] > 1.05 * totals[self.lit]:
            self.lit = lit


def _is_possible(codes: NDArray[Any]) -> bool:
    """Chroma that a driver left unfilled converts to colours far out of range."""
    return bool(np.mean(np.ptp(codes, axis=0) > 1.25) < 0.5)
