"""Chooses the openings for an iris that lags, has backlash and may move in steps."""

import math

from spline_pid.control.estimate.actuators import IRIS, Actuators
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.split.trim import ROUNDING_STOPS, STAY

_TRIM_STOPS = 0.2
"""Shutter and gain, which are quick and exact, make changes this small in the iris's place, and
cover as much of its lag."""


class IrisDrive:
    def __init__(self, actuators: Actuators, opening: float) -> None:
        self.actuators, self.command = actuators, opening
        self._side = 0.0
        """Of the backlash, from -1 to 1."""
        self._blades, self._motor = opening, (0.0, math.inf)
        """Where they will be as the newest command lands."""

    def advance(self, keep: float, slew: float) -> None:
        """Call once a frame, with the motor's share of the way left and its most travel."""
        self._motor = keep, slew
        self._blades = self._next_place(self.command)

    def send(self, opening: float) -> None:
        self._side = self.actuators.side(self._side, opening - self.command)
        self.command = opening

    def stops(self, opening: float) -> float:
        """Where the iris would rest, were it sent this."""
        return float(self.actuators.iris_stops(self._resting_place(opening)))

    def lag(self, opening: float) -> float:
        """The stops of its lag that shutter and gain would then cover."""
        lag = float(self.actuators.iris_stops(self._next_place(opening))) - self.stops(opening)
        return min(max(lag, -_TRIM_STOPS), _TRIM_STOPS) * (abs(lag) > 2 * ROUNDING_STOPS)

    def grid_stops(self, step: float) -> float:
        """To the next opening on a grid."""
        return step and self.stops(self.command + step) - self.stops(self.command)

    def choose(self, stops: float, ladder: Ladder, sendable: Ladder, step: float) -> float:
        """The opening for an exposure. `ladder` counts in real light, and `sendable` in labels."""
        real, held = ladder.opening(stops), self.stops(self.command)
        wanted = ladder.exponent * math.log2(real)
        opening = float(self.actuators.iris.value(wanted)) + math.copysign(self.actuators.slack,
                                                                           wanted - held)
        if ladder.gliding:
            return min(max(opening, 0.0), 1.0)
        if real in ladder.iris[:2]:
            return sendable.iris.high if real == ladder.iris.high else sendable.iris.low
        trims = (ladder.shutter.low * ladder.gain.low <= 2 ** (stops - held)
                 <= ladder.longest * ladder.gain.high)
        leeway = max(_TRIM_STOPS, self.grid_stops(step),
                     STAY * self.actuators.steps[IRIS].scatter(0.0)) if trims else ROUNDING_STOPS
        if abs(wanted - held) < leeway:
            return sendable.iris.clamp(self.command)
        return sendable.iris.clamp(round(opening / step) * step if step else round(opening, 6))

    def _resting_place(self, opening: float) -> float:
        slack = self.actuators.slack
        return min(max(self.command - slack * self._side, opening - slack), opening + slack)

    def _next_place(self, opening: float) -> float:
        (keep, slew), way = self._motor, self._resting_place(opening) - self._blades
        return self._blades + min(max((1 - keep) * way, -slew), slew)
