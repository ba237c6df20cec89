"""How code values relate to light."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

KNOTS = np.concatenate([[2.0 ** -18], 2 ** np.arange(-10, -2, 0.5), np.linspace(0.25, 1, 20)])
"""Code values. Evenly spaced in stops through the shadows, and in codes where curves have knees."""
_LOG_KNOTS = np.log2(KNOTS)
WIDTHS = np.diff(_LOG_KNOTS)

_CLIPPED = 0.985
"""Share of white from which a code may be clipped."""
_BLACK_CODES = 1.2
"""Codes above black, below which rounding hides the light."""
_FINEST_QUANTUM = 1 / 2048
"""Below this, sensor noise and not rounding hides the light."""
_MISFIT_STOPS = 0.015
"""What straight segments cannot fit."""
_NOISE_AT_WHITE = 0.012
"""Stops. Photon noise grows with the square root of darkness, and widens a distribution."""


def spans(codes: Array) -> Array:
    """For each code, how much of each segment lies below it: light is this times the slopes."""
    stops = np.log2(np.maximum(codes, KNOTS[0]))
    below: Array = np.minimum(np.maximum(stops[:, None] - _LOG_KNOTS[:-1], 0), WIDTHS)
    return below


@dataclass(frozen=True, eq=False)
class ToneCurve:
    """Stops of light against stops of code value, straight between KNOTS."""

    slopes: Array
    """Stops of light per stop of code value, for each segment: the local gamma."""
    gamma: float
    """The mean slope through the mid-tones."""
    black: float = 0.0
    white: float = 1.0

    @cached_property
    def _stops(self) -> Array:
        rises = np.concatenate([[0.0], np.cumsum(self.slopes * WIDTHS)])
        stops: Array = rises - rises[-1]
        return stops

    def light(self, codes: Array) -> Array:
        """In stops, with 0 at full scale."""
        light: Array = np.interp(np.log2(np.maximum(codes, KNOTS[0])), _LOG_KNOTS, self._stops)
        return light

    def readable(self, levels: Array, quantum: float) -> slice:
        """The ranks that are neither black nor white."""
        floor = self.black + _BLACK_CODES * max(quantum, _FINEST_QUANTUM)
        # The highest rank below white is a mean that may hold clipped samples too.
        return slice(int(levels.searchsorted(floor)),
                     max(0, int(levels.searchsorted(_CLIPPED * self.white)) - 1))

    def blur(self, codes: Array, quantum: float) -> Array:
        """Variance, in stops squared, of the light read from each code."""
        quantum = max(quantum, _FINEST_QUANTUM)
        slopes = np.append(self.slopes, self.slopes[-1])
        # Near either end a code says little, whatever the straight segments suggest.
        room = np.maximum(np.minimum(KNOTS - self.black, 3 * (self.white - KNOTS)), quantum / 4)
        table: Array = (_MISFIT_STOPS ** 2 + (0.6 * slopes * quantum / room) ** 2
                        + _NOISE_AT_WHITE ** 2 * np.exp2(-np.maximum(self._stops, -14)))
        return np.interp(codes, KNOTS, table)
