"""The two error curves: the constrained cubic spline and the straight line."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from spline_pid.errors import ParameterError

Cubic = tuple[float, float, float, float]


@dataclass(frozen=True)
class LinearError:
    """The usual error, setpoint minus measurement."""

    setpoint: float

    def __call__(self, pv: float) -> float:
        return self.setpoint - pv


@dataclass(frozen=True)
class SplineError:
    """Two cubics through (0, +0.5), (setpoint, 0) and (1, -0.5).

    They meet with slope -1 and have no curvature at the outer ends. A measurement outside 0..1
    counts as the nearer end, and NaN gives NaN.
    """

    setpoint: float

    def __post_init__(self) -> None:
        if not 0 < self.setpoint < 1:
            raise ParameterError(
                f'setpoint must be a number strictly between 0 and 1, got {self.setpoint!r}')

    def __call__(self, pv: float) -> float:
        # Local form: the power form cancels catastrophically as the setpoint nears 1.
        offset = self.setpoint - pv
        span = self.setpoint if offset >= 0 else 1 - self.setpoint
        t = min(abs(offset) / span, 1.0)
        return math.copysign(span * t + (0.5 - span) * t * t * (3 - t) / 2, offset)

    @property
    def coefficients(self) -> tuple[Cubic, Cubic]:
        """(a, b, c, d) of a + b*pv + c*pv**2 + d*pv**3, below and above the setpoint."""
        sp, rest = self.setpoint, 1 - self.setpoint
        d1 = (0.5 - sp) / 2 / sp / sp / sp
        d2 = (0.5 - rest) / 2 / rest**3
        # Each piece is value + slope*x + d*x**3 in the distance x from its outer end.
        slope1, slope2 = -1 - 3 * d1 * sp**2, -1 - 3 * d2 * rest**2
        return (0.5, slope1, 0.0, d1), (-0.5 - slope2 - d2, slope2 + 3 * d2, -3 * d2, d2)


ERROR_CURVES: dict[str, Callable[[float], Callable[[float], float]]] = {
    'spline': SplineError, 'linear': LinearError}
"""By `error_mode`; each is made from a setpoint."""
