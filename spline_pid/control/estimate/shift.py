"""How far a picture moves from one frame to the next, and how likely that is."""

from typing import Any, NamedTuple

import numpy as np

from spline_pid.control.estimate.bayes import student

_JUMPS = 0.006
"""The density of a jump of the light, on the scale of `student`."""
_LOST = 0.03
"""The chance that a move of any size does nothing, as at a silent limit."""
_DRIFT = 0.7
"""The share of a change of light that is expected again, once two frames have agreed on it."""


class Shift(NamedTuple):
    stops: float
    error: float
    """Stops, from noise in the codes."""
    doubt: float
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
    floor: float

    @property
    def rough(self) -> Any:
        """The variance of a shift that a command did cause, however small."""
        return self.calm + (0.4 * self.step) ** 2

    def given(self, miss: Any, move: Any) -> Any:
        lost = _LOST / (1 + move * move) + (1 - _LOST) * np.exp(-np.abs(move) / self.step)
        variance = self.rough + (self.spread * move) ** 2
        return lost * student(miss, self.calm) + (1 - lost) * student(miss - move, variance)

    def somehow(self, miss: Any, gap: Any, landing: bool) -> Any:
        """Any part of `gap` may show; on the frame of a landing, some part must."""
        some = student(miss - 0.6 * gap, self.calm + (0.45 * gap) ** 2)
        return some if landing else (some + student(miss, self.calm)) / 2


def jump_density(stops: float) -> float:
    return _JUMPS / (1 + stops * stops)


def drift(last: Any, before: Any) -> Any:
    """The change of light to expect after these two: none, unless they go the same way."""
    return _DRIFT * (np.maximum(np.minimum(last, before), 0)
                     + np.minimum(np.maximum(last, before), 0))
