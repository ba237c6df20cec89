"""Notices a camera that ignores commands or undoes them. It rests on no model of the camera."""

import math
from collections import deque

from spline_pid.control.camera_model.traits.lesson import Lesson
from spline_pid.control.camera_model.trust import RECOIL_SHARE

_DEAF_S = 1.0
"""Counted from when the picture should have changed."""
_FLAT = 0.03
"""Change of brightness, as a share, that still counts as none."""
_READABLE = (0.02, 0.98)
"""A capped lens or a white-out would look the same from a camera that does respond."""
_UNDONE_SHARE = (0.75, 1.35)
"""Of a move. An adaptive tone curve gives back less, and only the light gives back more."""
_TO_BE_SURE = 2
"""Moves undone in a row. Three times as many must then stand for the warning to end."""
_STILL_S, _LONGEST_RECOIL_S = 0.15, 1.5
_RESPITE = 20
"""Moves that are not watched to the end, after two that were only partly undone."""


class Health:
    def __init__(self) -> None:
        self.unresponsive = self.own_gain = False
        self._brightness, self._stops = math.inf, 0.0
        """At the start of the present flat spell."""
        self.flat_frames, self._seconds, self._overdue = 0, 0.0, False
        self._run = 0
        """Moves undone in a row; negative for those that stood."""
        self._watched: tuple[float, float] | None = None
        """The brightness before and after a move that is being given back."""
        self._since: deque[float] = deque()
        self._respite = 0

    @property
    def watches(self) -> bool:
        """Commands must hold, or they would chase the camera's own gain and hide it."""
        return self._watched is not None

    def see(self, brightness: float, stops: float, overdue: bool, period: float,
            delay: int) -> None:
        """`stops` is the exposure that the camera has accepted.

        Following a ramp also moves commands under a steady picture, so the flat spell must hold a
        frame on which a command was `overdue`.
        """
        if abs(brightness - self._brightness) > _FLAT * brightness or not (
                _READABLE[0] < brightness < _READABLE[1]):
            self._brightness, self._stops = brightness, stops
            self._seconds, self.flat_frames = 0.0, 0
            self._overdue = overdue = False
        self._overdue |= overdue
        self.flat_frames += 1
        self._seconds += period if self._seconds or abs(stops - self._stops) >= 1 else 0.0
        self.unresponsive = self._overdue and self._seconds >= max(
            _DEAF_S + delay * period, 4 * delay * period)
        if self._watched is not None:
            self._watch(*self._watched, brightness, period)

    def learn(self, lesson: Lesson) -> None:
        self._respite -= 1
        if lesson.pictures is not None and lesson.arrivals and not self.watches:
            before, after = (picture.brightness for picture in lesson.pictures)
            if not lesson.undone and self.own_gain:
                self._count(undone=False)
            elif lesson.undone > RECOIL_SHARE and self._respite < 0 and abs(after - before) > _FLAT * after:
                self._watched, self._since = (before, after), deque()

    def _watch(self, before: float, after: float, brightness: float, period: float) -> None:
        self._since.append(undone := (after - brightness) / (after - before))
        frames = max(2, round(_STILL_S / period))
        still = len(self._since) > frames and undone - self._since[-1 - frames] < max(undone, 0.2) / 8
        if still and undone < _UNDONE_SHARE[1]:
            self._count(undone > _UNDONE_SHARE[0])
            self._respite = _RESPITE * (self._run < -1)
        if still or not -1 < undone < 3 or len(self._since) * period > _LONGEST_RECOIL_S:
            self._watched = None

    def _count(self, undone: bool) -> None:
        self._run = max(self._run, 0) + 1 if undone else min(self._run, 0) - 1
        self.own_gain = self._run >= _TO_BE_SURE or (
            self.own_gain and self._run > -3 * _TO_BE_SURE)
