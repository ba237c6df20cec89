"""How much the picture changes from frame to frame by itself."""

from collections import deque

FLOOR_STOPS = 0.006
"""Sampling noise, between two frames of a still scene."""

_CHANGES = 12
"""Frames: enough for a median that outlasts a step and its answer."""
_IGNORED = 4
"""The largest of those changes, which may be a step or a short fade."""


class Unrest:
    """All in stops a frame."""

    def __init__(self) -> None:
        self._recent = deque([0.0] * _CHANGES, maxlen=_CHANGES)
        self.level = FLOOR_STOPS
        self.last = 0.0
        """The newest change, with its sign."""

    def add(self, stops: float) -> None:
        self.last = stops
        self._recent.append(abs(stops))
        self.level = max(FLOOR_STOPS, sorted(self._recent)[-1 - _IGNORED])

    def peak(self, frames: int) -> float:
        return max(list(self._recent)[-frames:])

    @property
    def lately(self) -> float:
        """The level, or more if the light has kept changing for the last two frames."""
        return max(self.level, min(self._recent[-1], self._recent[-2]))
