"""Finds the delay where no single command stands out, from the stream of them."""

import math

import numpy as np

from spline_pid.parameters.controller import MAX_DELAY_FRAMES

_MEMORY = 0.98
"""The share of the evidence that outlasts a frame."""
_LEAST_STOPS = 1.0
"""That a delay must explain. Less fits some delay by chance."""
_LEAST_FRAMES = 30
"""Light that repeats fits many delays alike, but that takes this long to show."""
_EXPLAINED_SHARE = 0.12
"""Of the picture's unrest, that a delay must explain."""


class Echo:
    """The commands' steps come back in the picture, one delay later.

    Both are taken as changes from the frame before, since a ramp is alike at every delay.
    """

    def __init__(self, exposure: float) -> None:
        self._exposure = exposure
        self._jerks = np.zeros(MAX_DELAY_FRAMES)
        """Of the commands, newest first. All in stops."""
        self._explained = np.zeros(MAX_DELAY_FRAMES)
        self._agreed = np.zeros(MAX_DELAY_FRAMES)
        """By delay: how much of the picture's jerks they explain, and how much goes their way."""
        self._step = self._shift = self._unrest = 0.0
        self._at_once = 0.0
        """How much of each next shift the steps themselves explain. Any answer to a gust of light
        looks like a delay of 1 in the jerks, since the gust then ends."""
        self._frames = self._heard_until = 0

    @property
    def heard(self) -> bool:
        """Whether a delay has lately been plain."""
        return self._frames < self._heard_until

    def see(self, exposure: float, shift: float) -> int | None:
        """`exposure` was commanded after the frame before. Returns the delay, if it is plain."""
        step, self._exposure = exposure - self._exposure, exposure
        self._jerks[1:] = self._jerks[:-1]
        self._jerks[0], jerk = step - self._step, shift - self._shift
        self._step, self._shift, self._frames = step, shift, self._frames + 1
        self._unrest = _MEMORY * self._unrest + abs(jerk)
        # No one frame decides: the end of a jump of light looks like its answer at a delay of 1.
        most, jerks = _LEAST_STOPS / 2, self._jerks
        self._explained = _MEMORY * self._explained + np.maximum(np.minimum(
            abs(jerk) - np.abs(jerk - jerks), most), -most)
        size = min(abs(jerk), most)
        self._agreed = _MEMORY * self._agreed + math.copysign(1.0, jerk) * np.maximum(
            np.minimum(jerks, size), -size)
        self._at_once = _MEMORY * self._at_once + min(max(
            abs(shift) - abs(shift - step), -most), most)
        delay = int(self._explained.argmax()) + 1
        fits = self._frames > _LEAST_FRAMES and self._explained[delay - 1] > max(
            _EXPLAINED_SHARE * self._unrest, _LEAST_STOPS)
        # Light that repeats is echoed at other delays too, and so is any light by chance.
        if not (fits and self._agreed[delay - 1] > 2 * np.sort(self._agreed)[-2]) or (
                delay == 1 and self._at_once < _LEAST_STOPS):
            return None
        self._heard_until = self._frames + _LEAST_FRAMES
        return delay
