"""The codes that a camera gives for no light and for too much, which need not be 0 and 1."""

from spline_pid.control.meter.reading import LEVELS, Reading

_HIGHEST_BLACK, _LOWEST_WHITE = 0.15, 0.7
"""Of full scale. A pile between these is a flat part of the scene."""
_PILE = 3
"""Ranks at one code that make a pile."""
_SURE_PILE = LEVELS // 3
"""Noise keeps so many ranks of a real scene from being exactly alike."""


class Ends:
    """Assumes that ranks pile up at an end, and that no frame passes it."""

    def __init__(self) -> None:
        self.black, self.white = 0.0, 1.0
        self._darkest, self._brightest = 1.0, 0.0

    def update(self, reading: Reading) -> None:
        levels, slack = reading.levels, max(reading.quantum, 1 / 255)
        bottom, top = float(levels[0]), float(levels[-1])
        self._darkest, self._brightest = min(self._darkest, bottom), max(self._brightest, top)
        if top > self.white + 2 * slack:
            self.white = 1.0
        if _LOWEST_WHITE < top < self.white - slack and (top == levels[-_SURE_PILE] or (
                top - levels[-_PILE] < slack / 4 and top > self._brightest - slack)):
            self.white = self._brightest = top
        if bottom < self.black - slack:
            self.black = 0.0
        if self.black + 2 * slack < bottom < _HIGHEST_BLACK and (
                bottom == levels[_PILE] and bottom < self._darkest + slack):
            self.black = bottom
