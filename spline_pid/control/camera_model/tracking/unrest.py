"""How much the picture changes from frame to frame by itself."""

from collections import deque

_FRAMES = 12
_IGNORED = 4
"""The largest of those changes, which may be a step or a short fade."""
_REMEMBERED = 64
_FLOOR_STOPS = 0.006
_BURST = 4.0
"""A moving scene changes in bursts of up to about this many times its usual."""
_CALM_SHARE = 0.02
_CALM_FRAMES = 4


class Unrest:
    def __init__(self) -> None:
        self._changes: deque[float] = deque([0.0] * _FRAMES, maxlen=_REMEMBERED)
        self._recent: deque[float] = deque(self._changes, maxlen=_FRAMES)
        self.level = _FLOOR_STOPS
        """Stops a frame."""

    def add(self, stops: float) -> None:
        self._changes.append(stops)
        self._recent.append(stops)
        self.level = max(_FLOOR_STOPS, sorted(self._recent)[-1 - _IGNORED])

    @property
    def lately(self) -> float:
        """The same, or more if the light has kept changing for the last two frames."""
        return max(self.level, min(self._changes[-1], self._changes[-2]))

    @property
    def at_worst(self) -> float:
        """What a lesson must allow for."""
        return max(self.lately, min(_BURST * self.level, sorted(self._changes)[-1 - _IGNORED]))

    def peak(self, frames: int) -> float:
        """The largest change of so many recent frames."""
        return max(list(self._changes)[-frames:]) if frames > 0 else 0.0


class LastCalm:
    """Keeps the last frame by which the picture had stood still for longer than any pattern."""

    def __init__(self) -> None:
        self.frame = self._frames = 0
        self._brightness = 0.0

    def update(self, frame: int, brightness: float) -> None:
        calm = abs(brightness - self._brightness) < _CALM_SHARE * brightness
        self._frames, self._brightness = (self._frames + 1) * calm, brightness
        if self._frames >= _CALM_FRAMES:
            self.frame = frame
