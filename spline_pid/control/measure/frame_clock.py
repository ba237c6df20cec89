"""Counts camera frames from their stamps, since the camera's delay is counted in frames."""

import math
from collections import deque

LONGEST_STEP = 4
"""Frames. Past this a stamp cannot tell lost frames from a paused camera or a stepped clock."""

_DEFAULT_PERIOD_S = 1 / 30
"""Until stamps tell."""
_MEAN_FRAMES = 200
"""A lamp's beat takes a period this exact."""
_LOST_FRAME = 1.7
"""Periods between stamps from which a frame counts as lost; below, it is jitter."""


class FrameClock:
    def __init__(self) -> None:
        self.period = _DEFAULT_PERIOD_S
        """Seconds from one camera frame to the next."""
        self._intervals: deque[float] = deque(maxlen=15)
        self._mean_period = _DEFAULT_PERIOD_S
        self._averaged = 0
        self._stamp = math.nan
        self._brightness = math.nan
        self._advanced = False

    def tick(self, stamp: float | None, brightness: float) -> int | None:
        """Camera frames since the last call: 0 for a frame sent twice, None when unknowable."""
        stamp = stamp if stamp and math.isfinite(stamp) else math.nan
        interval = stamp - self._stamp
        repeated = self._advanced and interval == 0 and brightness == self._brightness
        self._stamp, self._brightness, self._advanced = stamp, brightness, interval > 0
        if repeated:
            return 0
        if not interval > 0:
            return 1
        self._intervals.append(interval)
        # Below the median, so that the estimate survives losing every other frame.
        self.period = sorted(self._intervals)[len(self._intervals) // 3]
        frames = interval / self.period
        if frames < _LOST_FRAME:
            self._averaged = min(self._averaged + 1, _MEAN_FRAMES)
            self._mean_period += (interval - self._mean_period) / self._averaged
            return 1
        return round(frames) if frames < LONGEST_STEP + 0.5 else None

    def beat_frames(self, lamp_hz: float) -> float:
        """Period of the beat between a flickering lamp and the frame rate."""
        cycles = lamp_hz * self._mean_period
        return 1 / max(abs(cycles - round(cycles)), 1e-9)
