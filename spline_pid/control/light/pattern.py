"""Light that repeats every few frames, as under a projector or with bracketing."""

from collections import deque
from statistics import fmean, median

_PERIODS = (2, 3, 4)
"""Frames, as bracketing and projectors use."""
_FRAMES = 12
"""A whole number of each period."""
_LOOK_EVERY = 3
"""Frames. This bounds the work."""
_NOISE_STOPS = 0.01
"""A pattern must stand above sampling noise."""
_MISMATCH = 0.15
"""Between one period and the next, as a share of the pattern's range."""


class Pattern:
    """Assumes that the pattern's mean is the light. Unlike a ripple's, that is known exactly."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_FRAMES + _PERIODS[-1])
        self._frames = 0
        self.active = False

    def filter(self, light: float, suspected: bool) -> float:
        self._recent.append(light)
        self._frames += 1
        if (suspected or self.active) and self._frames % _LOOK_EVERY == 0:
            self.active = self._repeats(list(self._recent))
        return fmean(list(self._recent)[-_FRAMES:]) if self.active else light

    def _repeats(self, lights: list[float]) -> bool:
        """By medians, so that a step of the light does not hide it."""
        if len(lights) < _FRAMES:
            return False
        height = median(max(lights[n:n + _PERIODS[-1]]) - min(lights[n:n + _PERIODS[-1]])
                        for n in range(0, len(lights) - _PERIODS[-1] + 1, 2))
        restless = fmean(_changes(lights, 1))
        return any(median(changes := _changes(lights, period)) < _MISMATCH * height - _NOISE_STOPS
                   and (self.active or fmean(changes) < restless / 2) for period in _PERIODS)


def _changes(lights: list[float], frames: int) -> list[float]:
    return [abs(b - a) for a, b in zip(lights, lights[frames:], strict=False)]
