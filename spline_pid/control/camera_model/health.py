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
"""A picture that has slowed for the first has given back all that it will, by the second."""
_CHASE_STOPS, _CHASE_BAND = 1.5, 0.15
"""Commands that go so far, while the brightness keeps within this share, may be chasing."""
_RESPITE = 20
"""Moves that are not watched, after a suspicion that came to nothing."""


class Deafness:
    """The picture stays flat although the exposure has moved by a stop."""

    def __init__(self) -> None:
        self.found = self._overdue = False
        self._brightness, self._stops = math.inf, 0.0
        """At the start of the present flat spell."""
        self.flat_frames, self._seconds = 0, 0.0

    def see(self, brightness: float, stops: float, overdue: bool, period: float,
            delay: int) -> None:
        """A ramp also moves commands under a steady picture, so one must have been `overdue`."""
        if abs(brightness - self._brightness) > _FLAT * brightness or not (
                _READABLE[0] < brightness < _READABLE[1]):
            self._brightness, self._stops = brightness, stops
            self._seconds, self.flat_frames = 0.0, 0
            self._overdue = overdue = False
        self._overdue |= overdue
        self.flat_frames += 1
        self._seconds += period if self._seconds or abs(stops - self._stops) >= 1 else 0.0
        self.found = self._overdue and self._seconds >= max(_DEAF_S + delay * period,
                                                            4 * delay * period)


class OwnGain:
    """The picture gives back each move. Commands hold meanwhile, or they would hide that."""

    def __init__(self) -> None:
        self.found = self._chasing = False
        self._run = self._respite = 0
        """Moves undone in a row, negative for those that stood; and moves left to ignore."""
        self._anchor, self._last, self._against, self._pause_s = (math.inf, 0.0), 0.0, 0.0, 0.0
        """Since the anchor, the picture has gone `_against` the commands by this share."""
        self._watched: tuple[float, float] | None = None
        """The brightness before and after a move that may be given back."""
        self._undone: deque[float] = deque()

    @property
    def watches(self) -> bool:
        return self._watched is not None or self._pause_s > 0

    def see(self, brightness: float, stops: float, proved: bool, period: float) -> None:
        """Moves that follow each other closely cannot be watched, so a chase is paused."""
        self._pause_s -= period
        way, change = stops - self._anchor[1], (brightness - self._last) / (brightness + 1e-9)
        self._last = brightness
        self._against += abs(change) if change * way < 0 and abs(change) > _FLAT / 5 else 0.0
        if proved or abs(brightness - self._anchor[0]) > _CHASE_BAND * brightness or not (
                _READABLE[0] < brightness < _READABLE[1]):
            self._anchor, self._against, self._pause_s = (brightness, stops), 0.0, 0.0
        elif abs(way) > _CHASE_STOPS and self._against > _CHASE_BAND and self._respite <= 0:
            self._pause_s, self._chasing, self._respite = _LONGEST_RECOIL_S / 2, True, _RESPITE
        if self._watched is not None:
            self._watch(*self._watched, brightness, period)

    def learn(self, lesson: Lesson) -> None:
        self._respite -= 1
        if lesson.pictures is None or self.watches:
            return
        before, after = (picture.brightness for picture in lesson.pictures)
        suspected = self._chasing or 0 < self._run < _TO_BE_SURE
        if self.found and lesson.arrivals and not lesson.undone:
            self._count(undone=False)
        elif abs(after - before) > _FLAT * after and (suspected or (
                lesson.arrivals and lesson.undone > RECOIL_SHARE and self._respite < 0)):
            self._watched, self._undone, self._chasing = (before, after), deque(), False

    def _watch(self, before: float, after: float, brightness: float, period: float) -> None:
        self._undone.append(undone := (after - brightness) / (after - before))
        frames = max(2, round(_STILL_S / period))
        still = len(self._undone) > frames and (
            undone - self._undone[-1 - frames] < max(undone, 0.2) / 8)
        by_light = not -1 < undone < _UNDONE_SHARE[1]
        if still and not by_light:
            self._count(undone > _UNDONE_SHARE[0])
            self._respite = _RESPITE * (self._run < -1)
        elif by_light and not self.found:
            self._run = 0
        if still or by_light or len(self._undone) * period > _LONGEST_RECOIL_S:
            self._watched = None

    def _count(self, undone: bool) -> None:
        self._run = max(self._run, 0) + 1 if undone else min(self._run, 0) - 1
        self.found = self._run >= _TO_BE_SURE or (self.found and self._run > -3 * _TO_BE_SURE)
