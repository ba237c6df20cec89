"""Notices brightness that swings to and fro, so that the loop averages it instead of chasing it."""

import math
from collections import deque

import numpy as np

_SWINGS_TO_ENGAGE = 3
_DYING = 0.6
"""A swing under this share of the one before is the loop converging."""
_WINDOW_SWINGS = 6
_WINDOW_FRAMES = (36, 480)
_BREAKOUT = 1.0
"""Light this many times the ripple's range away from its mean has really changed."""


class Ripple:
    """Covers lamp beat, noise, and ringing from a camera that differs from the model.

    Swings that do not die down make the loop `cautious`, and are averaged out of `light`: log2 of
    brightness with the exposure taken out, which commands do not move. With a fixed model, which
    would ring again, the loop stays cautious until it has come to rest.
    """

    _peak: float
    """The largest miss of the present swing; its sign is the side."""
    _older_peaks: tuple[float, float]
    _window: int

    def __init__(self, fixed_model: bool) -> None:
        self._fixed_model = fixed_model
        self.cautious = False
        self._lights: deque[float] = deque(maxlen=_WINDOW_FRAMES[1])
        self._calm_frames = 0
        self._gamma = 1.0
        self._start_over()

    @property
    def established(self) -> bool:
        """The swings go on although the loop no longer answers them, so the light is the cause."""
        return self._swings >= _SWINGS_TO_ENGAGE and len(self._lights) >= _WINDOW_FRAMES[0]

    def light(self, level: float, stops: float, gamma: float) -> float:
        """Take the exposure out of a level, with one gamma for as long as the swings last."""
        if not self._lights:
            self._gamma = gamma
        return math.log2(level + 1e-3) - stops / self._gamma

    def update(self, light: float, miss: float, band: float, patience: int) -> float:
        """Return the factor that takes the ripple out of this frame's brightness.

        `miss` is log2 of the forecast over the setpoint, and counts beyond `band`. A swing that
        lasts over `patience` frames is taken for a change of light.
        """
        self._swing_frames += 1
        if self._swing_frames > patience:
            self._start_over()
        if self._swings >= _SWINGS_TO_ENGAGE:
            self.cautious, self._calm_frames = True, 0
            return self._average(light, band)
        self._calm_frames = 0 if self._fixed_model and abs(miss) > band else self._calm_frames + 1
        if self._calm_frames > patience:
            self.cautious = False
        if abs(miss) > band:
            self._count_swing(miss)
        if self._swings:
            self._lights.append(light)
        return 1.0

    def _count_swing(self, miss: float) -> None:
        if miss * self._peak > 0:
            self._peak = math.copysign(max(abs(miss), abs(self._peak)), miss)
            return
        if abs(self._peak) < _DYING * self._older_peaks[0]:
            self._swings = 0
            self._lights.clear()
        self._swings += bool(self._peak)
        self._older_peaks = (self._older_peaks[1], abs(self._peak))
        self._peak, self._swing_frames = miss, 0

    def _average(self, light: float, band: float) -> float:
        past = np.array(self._lights)[-self._window:]
        offset = light - float(past.mean())
        # The newest frames are left out of the range, or a quick fade would widen it as it goes.
        if abs(offset) > _BREAKOUT * float(np.ptp(past[:max(past.size - 5, 12)])) + 2 * band:
            self.cautious = past.size < _WINDOW_FRAMES[0]
            self._start_over()
            return 1.0
        if offset * self._peak < 0 and abs(offset) > band / 4:
            self._window = max(self._window,
                               min(_WINDOW_SWINGS * self._swing_frames, _WINDOW_FRAMES[1]))
            self._peak, self._swing_frames = offset, 0
        self._lights.append(light)
        # A Hann window leaks little of a beat that does not fit it a whole number of times.
        weights = np.hanning(past.size + 3)[1:-1]
        return float(weights @ np.exp2(np.append(past, light) - light) / weights.sum())

    def _start_over(self) -> None:
        self._lights.clear()
        self._swings = self._swing_frames = 0
        self._peak = 0.0
        self._older_peaks = (0.0, 0.0)
        self._window = _WINDOW_FRAMES[0]
