"""Camera response curves: how code values relate to light."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64] | float

_MID_GREY = 0.45
_DARKEST = 1e-6


class Response:
    """A power law with an offset, or an array of them.

    `gamma` is the stops of light per stop of code value at mid grey. A positive `toe` is the
    straight foot of sRGB (0.05) or Rec. 709 (0.09); a negative one is a black level.
    """

    def __init__(self, gamma: Values, toe: Values = 0.0) -> None:
        self.toe = toe
        self._power = gamma * (1 + toe / (_MID_GREY * (1 - toe)))
        # The foot is the tangent from the origin, which touches at the knee.
        self._knee = np.maximum(toe / ((1 - toe) * np.maximum(self._power - 1, 0.1)), _DARKEST)

    def light(self, code: Values) -> Any:
        """Light in arbitrary units, for code values 0..1."""
        base = np.maximum(np.maximum(code, self._knee) * (1 - self.toe) + self.toe, _DARKEST)
        return base ** self._power * np.minimum(code / self._knee + _DARKEST, 1)

    def code(self, light: Values) -> Any:
        """The inverse of `light` for a single curve, without clipping."""
        code = (light ** (1 / self._power) - self.toe) / (1 - self.toe)
        if self.toe > 0:
            foot = light * (self._knee / self.light(self._knee))
            code = np.where(foot < self._knee, foot, code)
        return code
