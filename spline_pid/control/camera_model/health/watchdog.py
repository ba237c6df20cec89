"""Notices a camera whose picture does not follow the commands."""

import math

_PATIENCE_FRAMES = 30
"""Counted from when the picture should have changed."""
_FLAT = 0.03
"""Change of brightness, as a share, that still counts as none."""
_MIN_STOPS = 1.0
_READABLE = (0.02, 0.98)
"""A capped lens or a white-out would look the same from a camera that does respond."""


class Watchdog:
    def __init__(self) -> None:
        self.unresponsive = False
        self._brightness = math.inf
        self._stops = 0.0
        self._frames = 0
        self._doubted = False

    def update(self, brightness: float, stops: float, doubted: bool, delay: int) -> None:
        """`stops` is the exposure that the camera has accepted.

        Following a ramp also moves commands under a steady picture, so the flat spell must hold a
        frame on which it was `doubted` that a command had landed.
        """
        flat = abs(brightness - self._brightness) <= _FLAT * brightness
        if not flat or not _READABLE[0] < brightness < _READABLE[1]:
            self._brightness, self._stops, self._frames, self._doubted = brightness, stops, 0, False
            doubted = False
        self._doubted |= doubted
        self._frames += bool(self._frames) or abs(stops - self._stops) >= _MIN_STOPS
        self.unresponsive = self._doubted and self._frames >= _PATIENCE_FRAMES + delay
