"""Logs how long each large error took to settle."""

from collections.abc import Callable

from spline_pid.control.status import DISABLED, HELD, Result

_BAND = 0.05
"""Share of the setpoint within which brightness has settled."""
_LARGE = 5
"""Bands. Lesser errors come and go all the time on a moving robot."""
_STAYS_S = 0.4
"""For this long it must stay in the band, or it was only passing through."""


class SettlingLog:
    def __init__(self, log: Callable[[str], object]) -> None:
        self._log = log
        self._start: float | None = None
        """The stamp of the first frame outside the band."""
        self._frames = 0
        self._farthest = 0.0
        self._arrival: tuple[float, int] | None = None
        """The stamp and the count of frames at the return into the band."""

    def after_frame(self, stamp: float, result: Result, setpoint: float, deadband: float) -> None:
        if result.state in (DISABLED, HELD) or (self._start is not None and stamp < self._start):
            self._start = None
            return
        band, miss = max(_BAND, deadband) * setpoint, abs(result.brightness - setpoint)
        if miss > band:
            if self._start is None:
                self._start, self._frames, self._farthest = stamp, 0, setpoint
            if miss > abs(self._farthest - setpoint):
                self._farthest = result.brightness
            self._arrival = None
        elif self._start is not None:
            arrived, frames = self._arrival = self._arrival or (stamp, self._frames)
            if stamp - arrived >= _STAYS_S:
                if abs(self._farthest - setpoint) > _LARGE * _BAND * setpoint:
                    side = 'dark' if self._farthest < setpoint else 'bright'
                    self._log(f'settled in {arrived - self._start:.2f} s ({frames} frames) from a '
                              f'{side} picture, {self._farthest:.2f} to {setpoint:.2f}')
                self._start = None
        self._frames += 1
