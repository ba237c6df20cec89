"""A motor-driven iris."""

import math

from spline_pid.parameters.schema import Settings


class Lens:
    """A motor with lag and a top speed, which moves the blades through a linkage with slack."""

    def __init__(self) -> None:
        self._motor = self._blades = 1.0

    def transmission(self, command: float, dt: float, settings: Settings) -> float:
        """Advance by `dt` seconds and return the share of light let through."""
        lag, reach = settings['lens.lag'], settings['lens.slew'] * dt
        move = (command - self._motor) * (1 - math.exp(-dt / lag) if lag else 1)
        self._motor += min(max(move, -reach), reach)
        slack = settings['lens.backlash'] / 2
        self._blades = min(max(self._blades, self._motor - slack), self._motor + slack)
        opening = min(max(self._blades + settings['lens.offset'], 0.0), 1.0)
        return float(opening ** settings['lens.exponent'])
