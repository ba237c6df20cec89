"""What the light does by itself: the part of each shift that no command explains."""

from collections import deque
from typing import Any

import numpy as np

RESTLESS_STOPS = 0.025

_FRAMES = 12
_DRIFT = 0.7
"""The share of a change of light that is expected again, once two frames have agreed on it."""


class Light:
    """All in stops a frame."""

    def __init__(self) -> None:
        self._innovations = deque([0.0] * _FRAMES, maxlen=_FRAMES)
        self._sizes = deque[float](maxlen=_FRAMES)
        self.fade = 0.0
        """The change that three quarters of the recent frames agree on."""
        self.noise = self.unrest = 0.0
        """How rough it is on most frames, and on some."""
        self.activity = RESTLESS_STOPS / 2
        """The mean change over some seconds, with jumps cut short."""
        self.innovation = self._before = self.drift = 0.0
        """`drift` is the change to expect next."""
        self._power = self._echo = 0.0
        """The variance of the changes, and their covariance with those a frame before."""

    @property
    def restless(self) -> float:
        """0 in calm light, 1 where it begins to mislead, and more beyond."""
        return self.activity / RESTLESS_STOPS

    def see(self, innovation: float, size: float) -> None:
        """`size` is the least that the light can have changed, whichever command shows."""
        self._before, self.innovation = self.innovation, innovation
        self._innovations.append(innovation)
        self._sizes.append(size)
        self.activity += (min(size, 0.15) - self.activity) / (5 * _FRAMES)
        if not (innovation or self._before or self.unrest or self.drift):
            return
        ordered, sizes = sorted(self._innovations), sorted(self._sizes)
        self.fade = max(ordered[_FRAMES // 4], 0.0) + min(ordered[-1 - _FRAMES // 4], 0.0)
        # Low quantiles, or the loop's own moves would pass for restless light.
        self.noise = 2.5 * sizes[len(sizes) // 3]
        self.unrest = max(self.noise, sizes[len(sizes) * 7 // _FRAMES])
        last, before = (min(max(change - self.fade, -2 * self.noise), 2 * self.noise)
                        for change in (innovation, self._before))
        self._power += (before * before - self._power) / (3 * _FRAMES)
        self._echo += (last * before - self._echo) / (3 * _FRAMES)
        self.drift = float(self.drift_beside((0.0, 0.0)))

    def hide(self) -> None:
        """The frame is too dark or too bright to tell."""
        self.innovation = self._before = 0.0
        self.drift = self.fade

    def drift_beside(self, explained: Any) -> Any:
        """The drift, had commands explained so much more of the last frame and the one before."""
        last = self.innovation - self.fade - explained[0]
        before = self._before - self.fade - explained[1]
        if self.noise and self._echo < -0.15 * self._power:
            # Flicker comes back by itself, which would pass for a delay of one frame.
            return self.fade + max(self._echo / self._power, -0.5) * last
        return self.fade + _DRIFT * (np.maximum(np.minimum(last, before), 0)
                                     + np.minimum(np.maximum(last, before), 0))
