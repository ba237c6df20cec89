"""Notices a picture that gives back part of a jump, as a camera that adapts to its scene does."""

import math
from collections import deque
from typing import NamedTuple

from spline_pid.control.camera_model.tracking.flight import Stage
from spline_pid.control.camera_model.tracking.unrest import SIGMAS, Unrest
from spline_pid.control.camera_model.trust import TOLERATED_SHARE

_LEAST_STOPS = 0.15
"""What a smaller jump gives back is lost in noise."""
_MOST_SHARE = 0.45
"""Of the jump, given back in one frame. More is an odd frame that ends."""
_TELLING_STOPS, _STAYED_SHARE = 1.0, TOLERATED_SHARE / 5
"""A jump this long, after which the picture moves by less than this share of it, has stayed."""


class _Frame(NamedTuple):
    """All in stops."""

    shift: float
    least: float
    most: float
    """Commands that were due may have added anything between these two."""


class Recoil:
    """Whether the jump was a command's or the light's makes no difference."""

    def __init__(self) -> None:
        self._recent = deque([_Frame(0.0, 0.0, 0.0)] * 4, maxlen=4)
        """The frame before a jump, the jump, and two after it."""

    @property
    def stayed(self) -> float:
        """The way, 1 or -1, of a long jump that has just given nothing back; or 0."""
        _, jump, after, _ = self._recent
        stays = abs(jump.shift) > max(_TELLING_STOPS, abs(after.shift) / _STAYED_SHARE)
        return math.copysign(1.0, jump.shift) * stays

    def see(self, stops: float, due: list[Stage], unrest: Unrest) -> bool:
        """Whether this frame, which moved by so many `stops`, completes a recoil."""
        parts = [0.0, *(part for stage in due for part in (stage.step, *stage.parts))]
        self._recent.append(_Frame(stops, min(parts), max(parts)))
        before, jump, *after = self._recent
        side, size = math.copysign(1.0, jump.shift), abs(jump.shift)
        drift = max(0.0, -side * before.shift)
        if size < _LEAST_STOPS or drift > size / 4 or not unrest.calm:
            return False
        # Commands are given the benefit of a curve half as steep again. Where shutter and gain
        # went opposite ways in the jump, one may have landed late.
        first, second = (-side * frame.shift - drift - 1.5 * (
            -min(frame.least, jump.least) if side > 0 else max(frame.most, jump.most))
            for frame in after)
        noise = unrest.roughness
        dies_down = second < 1.25 * first + noise
        recoils = dies_down and max(SIGMAS * noise, unrest.level) < first < _MOST_SHARE * size
        return recoils and first + max(second, 0.0) > TOLERATED_SHARE * size
