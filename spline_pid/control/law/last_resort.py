"""Brings a still scene to rest on a camera that can give no exposure near enough."""

import math

from spline_pid.control.camera_model.shot import Shot

_CHANGE_STOPS = 0.12
_STEP_STOPS = 1.5
"""A landing that misses by less may have met a hidden step, and not a change of light."""
_TRIES = 6
_SEARCH_S = 3.6
"""Both must be spent."""


class LastResort:
    """Counts the commands that landed and missed while the light stood still. After too many, it
    settles for the nearest, until the light changes.
    """

    def __init__(self) -> None:
        self.gave_up = False
        self._tries, self._seconds, self._nearest = 0, 0.0, math.inf
        self._drift = 0.0
        self._counted = self._second_search = False

    def update(self, miss: float, resting: bool, shot: Shot) -> tuple[bool, bool]:
        """Return whether the command that shows is the nearest, and whether to go back to that."""
        self._seconds += shot.period
        if not shot.landed or abs(shot.drift) > _STEP_STOPS:
            self._drift += shot.drift
        if abs(self._drift) > _CHANGE_STOPS or (resting and not shot.in_flight):
            self._start_over(second_search=False)
        if shot.in_flight or shot.hold:
            self._counted = False
            return False, False
        if self.gave_up:
            # Not the picture that it gave before: the light changed just as a command landed.
            if abs(miss) > self._nearest + _CHANGE_STOPS and not self._second_search:
                self._start_over(second_search=True)
            return False, False
        if not self._counted:
            self._counted, self._tries = True, self._tries + 1
            if abs(miss) < self._nearest:
                self._nearest = abs(miss)
                return True, False
        self.gave_up = self._tries >= _TRIES and self._seconds >= _SEARCH_S
        return False, self.gave_up

    def _start_over(self, second_search: bool) -> None:
        self.gave_up, self._counted, self._second_search = False, False, second_search
        self._tries, self._seconds, self._nearest, self._drift = 0, 0.0, math.inf, 0.0
