"""Counts camera frames from their stamps, since the camera's delay is counted in frames."""

import math
from collections import deque

_FIRST_PERIOD_S = 1 / 30
"""Until stamps tell."""
_LOST_FRAME = 1.7
"""Periods between stamps from which a frame counts as lost; below, it is jitter."""
_LONGEST_GAP = 20
"""Frames. A longer gap may as well be a paused camera or a stepped clock."""


class FrameClock:
    def __init__(self) -> None:
        self.period = _FIRST_PERIOD_S
        """Seconds from one camera frame to the next."""
        self._intervals: deque[float] = deque(maxlen=15)
        self._stamp = self._brightness = math.nan
        self._advanced = False

    def tick(self, stamp: float | None, brightness: float) -> int:
        """Camera frames since the last call; 0 for a frame sent twice."""
        stamp = stamp if stamp and math.isfinite(stamp) else math.nan
        interval = stamp - self._stamp
        repeated = self._advanced and interval == 0 and brightness == self._brightness
        self._stamp, self._brightness, self._advanced = stamp, brightness, interval > 0
        if not 0 < interval < math.inf:
            return int(not repeated)
        self._intervals.append(interval)
        # Below the median, so that the estimate survives losing every other frame.
        self.period = sorted(self._intervals)[len(self._intervals) // 3]
        frames = interval / self.period
        return 1 if frames < _LOST_FRAME else round(min(frames, _LONGEST_GAP))
