"""A parallel PID on any error curve."""

import math
from collections.abc import Callable

from spline_pid.errors import ParameterError


class Pid:
    """output = kp*e + ki*integral(e) + kd*de/dt, where e = error(measurement).

    Time is in whatever unit `dt` is. The integral is stored in output units and clamped to
    `limits`, so it cannot wind up. The derivative compares two measurements under the current
    error curve, so a new setpoint does not kick it, and passes a first-order filter with time
    constant `derivative_filter`.
    """

    def __init__(self, kp: float, ki: float, kd: float, error: Callable[[float], float], *,
                 limits: tuple[float, float] = (-math.inf, math.inf),
                 derivative_filter: float = 0.0) -> None:
        if not limits[0] <= limits[1]:
            raise ParameterError(f'limits must be (lowest, highest), got {limits!r}')
        if not derivative_filter >= 0:
            raise ParameterError(f'derivative_filter must be 0 or more, got {derivative_filter!r}')
        self._kp, self._ki, self._kd = _finite_gains(kp, ki, kd)
        self.error = error
        self.limits = limits
        self._filter = derivative_filter
        self._p = self._rate = 0.0
        self._i = self._clamp(0.0)
        self._last: float | None = None

    @property
    def terms(self) -> tuple[float, float, float]:
        """The proportional, integral and derivative parts of the last output."""
        return self._p, self._i, self._kd * self._rate

    @property
    def output(self) -> float:
        return self._clamp(self._p + self._i + self._kd * self._rate)

    def update(self, measurement: float, dt: float) -> float:
        """Take one step. A measurement that is not finite, or dt <= 0, holds the output."""
        if math.isfinite(measurement) and 0 < dt < math.inf:
            error = self.error(measurement)
            if self._last is not None:
                change = error - self.error(self._last)
                self._rate += (change - self._rate * dt) / (self._filter + dt)
            self._last = measurement
            self._p = self._kp * error
            self._i = self._clamp(self._i + self._ki * error * dt)
        return self.output

    def retune(self, kp: float, ki: float, kd: float,
               error: Callable[[float], float] | None = None) -> None:
        """Change the gains or the error curve; the integral absorbs the jump."""
        output = self.output
        self._kp, self._ki, self._kd = _finite_gains(kp, ki, kd)
        self.error = error or self.error
        if self._last is not None:
            self._p = self._kp * self.error(self._last)
            self._i = self._clamp(output - self._p - self._kd * self._rate)

    def reset(self, output: float = 0.0) -> None:
        """Forget the past and continue from `output`."""
        self._p = self._rate = 0.0
        self._i = self._clamp(output)
        self._last = None

    def hold_at(self, output: float) -> None:
        """Move the integral so that the output is this. For our own loop; not public."""
        self._i = self._clamp(output) - self._p - self._kd * self._rate

    def _clamp(self, value: float) -> float:
        low, high = self.limits
        return low if value < low else high if value > high else value


def _finite_gains(kp: float, ki: float, kd: float) -> tuple[float, float, float]:
    if not math.isfinite(kp + ki + kd):
        raise ParameterError(f'kp, ki and kd must be finite, got {kp!r}, {ki!r}, {kd!r}')
    return kp, ki, kd
