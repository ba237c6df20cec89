"""Beacons, strobes, wipers, damaged frames, and patterns that repeat every few frames."""

from collections import deque
from statistics import fmean, median

_ODD_STOPS = 0.22
"""A frame this far from the usual light is odd."""
_LONGEST_BLIP = 8
_BLIPS_TO_BE_WARY = 2
_MEMORY_S = 30.0
_READABLE_STOPS = 5.0
"""Farther from the setpoint, a frame tells the light too roughly to be the usual one."""
_PATTERN_FRAMES = 12
"""A whole number of periods of 2, 3 or 4 frames."""
_CROWD_FRAMES = 15
"""The median is taken over this many where blips come so often that they run into each other."""
_HISTORY = 40
_CALM_RUN = 3


class OddFrames:
    """The first frame of a step and an odd frame look alike, so both are believed, until light has
    twice jumped and come straight back. From then on a jump must outlast those blips.

    Where there are no three calm frames in a row to tell odd ones from, they are all averaged.
    """

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_HISTORY)
        self._blips: deque[tuple[float, int]] = deque(maxlen=8)
        """When each ended, in seconds, and its length in frames."""
        self._time = 0.0
        self._usual = self._height = 0.0
        self._away = self._calm = self._since_calm = 0
        self._readable = False

    def filter(self, light: float, period: float, landed: float, off_by: float) -> float:
        """A command has just `landed` so many stops, and the picture is still `off_by` some."""
        self._time += period
        self._count_blips(light, landed)
        self._readable = off_by < _READABLE_STOPS
        self._recent.append(light)
        if self._blips and self._blips[-1][0] < self._time - _MEMORY_S:
            self._blips.clear()
        if len(self._blips) < _BLIPS_TO_BE_WARY:
            return light
        recent = list(self._recent)
        if self._since_calm >= _PATTERN_FRAMES:
            return fmean(recent[-_PATTERN_FRAMES:])
        span = 2 * max(length for _, length in self._blips) + 5
        crowded = self._blips[-2][0] > self._time - _HISTORY * period / 2
        usual = median(recent[-max(span, _CROWD_FRAMES if crowded else 0):])
        return light if abs(light - usual) < _ODD_STOPS else usual

    def _count_blips(self, light: float, landed: float) -> None:
        step = abs(light - self._recent[-1]) if self._recent else 0.0
        jumped = step > _ODD_STOPS + abs(landed) / 2  # A landing may only have mended an estimate.
        self._calm = 1 if jumped else self._calm + 1
        self._since_calm = 0 if self._calm >= _CALM_RUN else self._since_calm + 1
        if self._away:
            self._away += 1
            self._height = max(self._height, abs(light - self._usual))
            if abs(light - self._usual) < _ODD_STOPS / 2 + 0.15 * self._height:
                self._blips.append((self._time, self._away - 1))
                self._away = 0
            elif self._away > _LONGEST_BLIP:
                self._away = 0
        elif jumped and self._readable:
            self._usual, self._away, self._height = self._recent[-1], 1, step
