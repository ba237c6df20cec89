"""The longest shutter that the picture's motion allows."""

import math
from collections import deque

_MEMORY_S = 0.75
"""Longer than a footstep, so that the lulls of a vibration do not count as rest."""
_HEADROOM = 1.03
"""The cap allows for this much more than the fastest motion, so gyro noise does not move it."""
_CALMER = 0.75
"""Share of that speed under which the cap is raised. The peaks of a vibration vary by less."""


class BlurCap:
    """Falls at once with the motion, and rises only after a calm spell."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque()
        self._time = self._allowed_for = 0.0

    def seconds(self, max_blur: float, motion: float | None, period: float) -> float:
        """Call once a frame. `motion` is in pixels a second, or None while it is unknown."""
        if motion is None:
            self._recent.clear()
            self._allowed_for = 0.0
            return math.inf
        self._time += period
        self._recent.append((self._time, motion))
        while self._recent[0][0] < self._time - _MEMORY_S:
            self._recent.popleft()
        fastest = max(speed for _, speed in self._recent)
        if not _CALMER * self._allowed_for <= fastest <= self._allowed_for:
            self._allowed_for = _HEADROOM * fastest
        return max_blur / self._allowed_for if self._allowed_for else math.inf
