"""How code values relate to light."""

from typing import Any

import numpy as np

from spline_pid.control.estimate.bayes import Array, clip
from spline_pid.control.estimate.curve import Curve

KNOTS = np.log2([1e-5, 0.01, 0.02, 0.035, 0.055, 0.08, 0.12, 0.17, 0.23, 0.3, 0.38, 0.47, 0.56,
                 0.65, 0.74, 0.82, 0.89, 0.95, 1.06])
"""Of the code above black."""

_MARGIN_CODES = 3
"""Within so many 8-bit codes of white, or the stream's own of black, a rank hides its light."""
_FINEST_QUANTUM = 1 / 2048
"""Below this, the sensor's noise and not rounding hides the light."""
_HIGHEST_BLACK, _LOWEST_WHITE = 0.1, 0.7
_LEAST_RANKS, _LIT_RANK = 3, 28


class Tone:
    """Codes are shares of full scale. Black is above 0 on a pedestal, and below it in a toe."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.black, self.quantum = curve, 0.0, 1 / 255
        self.forget_ends()

    def forget_ends(self) -> None:
        self.white, self.darkest, self._brightest = 1.0, 1.0, 0.0

    def see(self, codes: Array, quantum: float, setpoint: float) -> None:
        """Clipped pixels have no noise, so they pile up on one code that no frame passes."""
        self.quantum = max(quantum, _FINEST_QUANTUM)
        self.darkest = min(self.darkest, float(codes[:8].sum()) / 8)
        top = float(codes[-1])
        self._brightest = max(self._brightest, top)
        if top > self.white + _MARGIN_CODES / 255:
            self.white = 1.0
        lowest = max(_LOWEST_WHITE, setpoint * 1.1, 0.85 * self._brightest)
        if top - codes[-2] < _FINEST_QUANTUM and top > lowest:
            self.white = top
        elif top - codes[codes.size // 2] < 2 * _MARGIN_CODES / 255 and top > lowest:
            self.white = float(codes[codes.size // 2])  # Processing has put noise on the pile.

    @property
    def clips_from(self) -> float:
        return self.white - _MARGIN_CODES / 255

    def above_black(self, codes: Any) -> Any:
        return np.log2(np.maximum(codes - self.black, self.quantum / 4))

    def light(self, codes: Any) -> Any:
        return self.curve.stops(self.above_black(codes))

    def codes(self, light: Any) -> Any:
        return clip(self.black + np.exp2(self.curve.value(light)), 0, self.white)

    def pull(self, codes: Any) -> Any:
        """Stops of light for a unit of code value."""
        codes = np.maximum(codes, self.black + self.quantum)
        return (self.light(codes) - self.light(codes - self.quantum / 2)) * 2 / self.quantum

    def readable(self, codes: Array) -> slice:
        """The ranks that are neither black nor white."""
        ends = max(self.black, 0) + _MARGIN_CODES * self.quantum, self.clips_from
        return slice(*codes.searchsorted(ends).tolist())

    def shared_ranks(self, before: Array, after: Array) -> slice | None:
        """Those that show a change of light between two frames, if there are enough.

        A frame that is mostly as dark as any seen may hold nothing but the sensor's noise. The
        highest rank is left out, since it may be a mean of pixels that clipped and that did not.
        """
        one, other = self.readable(before), self.readable(after)
        start, stop = max(one.start, other.start), min(one.stop, other.stop) - 1
        noise = min(self.darkest, _HIGHEST_BLACK) + _MARGIN_CODES * self.quantum
        lit = min(before[_LIT_RANK], after[_LIT_RANK]) > noise
        return slice(start, stop) if lit and stop - start >= _LEAST_RANKS else None

    def gamma(self, low: float, high: float) -> float:
        """Stops of light for a stop of code value, between these codes above black."""
        ends = np.log2([low, high])
        return float(np.diff(self.curve.stops(ends))[0] / np.diff(ends)[0])
