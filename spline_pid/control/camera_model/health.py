"""Notices a camera that ignores commands or undoes them. It rests on no model of the camera."""

import math

_FLAT = 0.03
"""Change of brightness, as a share, that still counts as none."""
_READABLE = (0.02, 0.98)
"""A capped lens or a white-out would look the same from a camera that does respond."""
_DEAF_S = 1.0
"""Counted from when the picture should have changed."""
_STILL_S, _SLOWING = 0.17, 0.8
"""In each such time, a camera's own gain does less than this share of what it did before."""
_TELLING_STOPS = 0.4
"""Of commands between two pauses: four times what `_FLAT` could hide."""
_NEAR = 0.15
"""Share of the setpoint. A pause begins only this near it, and ends if thrice as far."""
_PAUSED_SHARE = 0.008
"""Of the time: the most that pauses take, since they slow the loop. That is one a minute."""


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
    """The picture comes back to one level, whatever the exposure, whenever commands pause.

    Misses are the share of the setpoint by which the picture is above it.
    """

    def __init__(self) -> None:
        self.found = self._suspected = False
        self.paused: list[float] = []
        """The miss of each frame, while commands must hold."""
        self._rested: tuple[float, float] | None = None
        """The miss and the exposure at which a first pause ended."""
        self._respite = 0.0
        """Frames until the next suspicion."""
        self._near_from: float | None = None
        """The exposure at which the picture came near the setpoint."""

    def see(self, miss: float, stops: float, recoiled: bool, explained: bool, period: float,
            delay: int) -> None:
        """A picture that stays put while the exposure creeps may be `explained` by the light."""
        self._respite -= 1
        near = abs(miss) < _NEAR
        # Against such a gain, the exposure keeps going one way and the miss stays on one side.
        if explained or not near or self._near_from is None or (
                abs(miss) > _FLAT and miss * (stops - self._near_from) > 0):
            self._near_from = stops
        self._suspected |= self._respite < 0 and (
            recoiled or abs(stops - self._near_from) > 2 * _TELLING_STOPS)
        if self._rested and abs(miss) > abs(self._rested[0]) + _NEAR:
            self._rested = None  # The light has changed.
        moved_on = self._rested and abs(stops - self._rested[1]) > _TELLING_STOPS
        if self.paused or (near and (self._suspected or moved_on)):
            self.paused.append(miss)
            self._watch(self.paused[delay:], stops, max(2, round(_STILL_S / period)))

    def _watch(self, misses: list[float], stops: float, frames: int) -> None:
        """Ends the pause once the picture is still, or moves as no gain of the camera's would."""
        if abs(self.paused[-1]) > 3 * _NEAR:
            self.paused, self._suspected, self._rested = [], False, None
        if len(misses) <= frames or not self.paused:
            return
        miss, lately, before = misses[-1], misses[-1 - frames:], misses[-1 - 2 * frames:-frames]
        slows = len(misses) <= 2 * frames or (
            abs(miss - lately[0]) < _SLOWING * (max(before) - min(before)))
        still = max(lately) - min(lately) < _FLAT / 3
        if slows and not still:
            return
        came_back = abs(miss) > max(min(map(abs, misses)) + _FLAT / 2, _FLAT)
        if self._rested:
            self.found = came_back and abs(miss - self._rested[0]) < _FLAT
        self._rested = (miss, stops) if came_back and still and not self._rested else None
        self._respite = len(self.paused) / _PAUSED_SHARE
        self.paused, self._suspected = [], False
