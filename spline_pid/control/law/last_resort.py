"""Brings a still scene to rest on a camera that can give no exposure near enough."""

import math

from spline_pid.control.camera_model.shot import Shot

NEAR_ENOUGH = math.log2(1.05)
"""Stops of brightness."""

_TRIES = 6
_SEARCH_S = 3.6
"""Both must be spent."""
_ANOTHER_PICTURE = 0.12


class LastResort:
    """Counts the commands that landed and missed while the light stood still. After too many, it
    settles for the nearest, until the light changes. It trusts no model of the camera.
    """

    def __init__(self) -> None:
        self.gave_up = False
        self._tries, self._seconds, self._nearest = 0, 0.0, math.inf
        self._counted = self._second_search = False

    def update(self, miss: float, fine: bool, shot: Shot) -> tuple[bool, bool]:
        """Return whether the command that shows is the nearest, and whether to go back to that."""
        self._seconds += shot.period
        if fine or not shot.still:
            self._start_over(second_search=False)
        if shot.in_flight or shot.hold:
            self._counted = False
            return False, False
        if self.gave_up:
            # Not the picture that it gave before: the light changed while commands were landing.
            if abs(miss) > self._nearest + _ANOTHER_PICTURE and not self._second_search:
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
        self._tries, self._seconds, self._nearest = 0, 0.0, math.inf
