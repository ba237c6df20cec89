"""How far a picture moves from one frame to the next, and how likely that is."""

from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import student

_JUMPS = 0.006
"""The density of a small jump of the light, on the scale of `student`."""
_SPOILT = 0.8
"""The same, of a small flaw in a spoilt frame."""
_LOST = 0.03
"""The chance that a small move does nothing, as at a silent limit."""


class Shift(NamedTuple):
    stops: float
    error: float = 0.0
    """Stops, from noise in the codes."""
    doubt: float = 0.0
    """As a share, from the tone curve."""


class ShiftModel(NamedTuple):
    """It asks closely when and which way the picture moved, and only loosely how far. Otherwise a
    wrong tone curve and a wrong delay would confirm each other."""

    calm: float
    """The variance of a shift that no command caused."""
    spread: Any
    """Of a shift that one did, as a share."""
    step: Any
    """Stops. An actuator with hidden steps gives nothing, or the move give or take a step."""
    stops: float
    """The shift that is to be explained."""

    @property
    def jump(self) -> float:
        """The density of the light having done it all."""
        return _JUMPS / (1 + self.stops ** 2)

    @property
    def rough(self) -> Any:
        """The variance of a shift that a command did cause, however small."""
        return self.calm + (0.4 * self.step) ** 2

    def given(self, drift: Any, move: Any) -> Any:
        """The density of the shift, if the light and the commands were to give these."""
        miss, square = self.stops - drift, move * move
        lost = _LOST / (1 + square) + (1 - _LOST) * np.exp(-np.abs(move) / self.step)
        landed = student(miss - move, self.rough + self.spread ** 2 * square)
        return self.jump + landed + lost * (student(miss, self.calm) - landed)

    def anyhow(self, move: Any) -> Any:
        """The frame is spoilt, and may be stops off."""
        return _SPOILT / (1 + (self.stops - move) ** 2)

    def somehow(self, drift: Any, gap: Any, landing: bool) -> Any:
        """Any part of `gap` may show; on the frame of a landing, some part must."""
        miss = self.stops - drift
        some = student(miss - 0.6 * gap, self.calm + (0.45 * gap) ** 2)
        return self.jump + (some if landing else (some + student(miss, self.calm)) / 2)
