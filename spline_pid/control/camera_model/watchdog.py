"""Notices a camera whose picture does not follow the commands."""

import math

_PATIENCE_FRAMES = 30
"""Well over the longest delay plus the lag of an iris."""
_FLAT = 0.03
"""Change of brightness, as a share, that still counts as none."""
_MIN_STOPS = 1.0
_SURE_STOPS = 3.0
_SURE_MISS = 0.2
"""Stops of brightness. Tracking a ramp also moves commands under a steady picture, but closer."""
_READABLE = (0.02, 0.98)
"""A capped lens or a white-out would look the same from a camera that does respond."""


class Watchdog:
    def __init__(self) -> None:
        self.unresponsive = False
        self._brightness = math.inf
        self._stops = 0.0
        self._frames = 0

    def update(self, brightness: float, miss: float, stops: float, at_limit: bool) -> None:
        """`stops` is the exposure that the camera has accepted."""
        flat = abs(brightness - self._brightness) <= _FLAT * brightness
        if not flat or not _READABLE[0] < brightness < _READABLE[1]:
            self._brightness, self._stops, self._frames = brightness, stops, 0
        moved = abs(stops - self._stops)
        self._frames = self._frames + 1 if moved >= _MIN_STOPS else 0
        self.unresponsive = self._frames >= _PATIENCE_FRAMES and (
            at_limit or (moved >= _SURE_STOPS and abs(miss) >= _SURE_MISS))
