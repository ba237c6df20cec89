"""Notices a camera that ignores commands or undoes them. Nothing here steers the loop."""

import math

_FLAT = 0.03
"""Change of brightness, as a share, that still counts as none."""
_READABLE = (0.02, 0.98)
"""A capped lens or a white-out would look the same from a camera that does respond."""


class Unresponsive:
    """The picture stays flat for a second, although the exposure that is due has moved."""

    def __init__(self) -> None:
        self.found = False
        self._brightness, self._stops, self._seconds = math.inf, 0.0, 0.0

    def see(self, brightness: float, due: float, seconds: float) -> None:
        if abs(brightness - self._brightness) > _FLAT * brightness or not (
                _READABLE[0] < brightness < _READABLE[1]):
            self._brightness, self._stops, self._seconds = brightness, due, 0.0
        self._seconds += seconds if self._seconds or abs(due - self._stops) >= 1 else 0.0
        self.found = self._seconds >= 1
