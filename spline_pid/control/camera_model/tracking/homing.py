"""Waits for an iris at an unknown opening to reach the wide-open first command.

Learning its lag and backlash from a guessed position would teach the wrong iris.
"""

from collections import deque

_LEAST_FRAMES = 9
_MOST_S = 1.0
_STEADY = 0.004
"""Share of the brightness, over five frames."""
_WHITE = 0.99
_ROSE = 1.03


class Homing:
    def __init__(self) -> None:
        self._first = 0.0
        self._recent: deque[float] = deque(maxlen=5)
        self._frames = 0

    @property
    def came_from_below(self) -> bool:
        return self._recent[-1] > _ROSE * self._first

    def arrived(self, brightness: float, period: float) -> bool:
        """Call once per frame."""
        if not self._frames:
            self._first = brightness
        self._frames += 1
        self._recent.append(brightness)
        steady = brightness < _WHITE and (
            max(self._recent) - min(self._recent) <= _STEADY * brightness)
        waited = self._frames * period
        return self._frames >= _LEAST_FRAMES and (
            waited >= _MOST_S or (steady and waited >= _MOST_S / 4))
