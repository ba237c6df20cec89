"""Beacons, strobes, wipers and damaged frames."""

import math
from collections import deque
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.measure.delivery import WIDEST_STEP_STOPS

_ODD_STOPS = 0.22
"""A frame this far from the usual light is odd."""
_LONGEST_BLIP_S, _FEWEST_FRAMES = 0.27, 2
"""Light that stays away longer has changed. Damage lasts frames, however slowly they come."""
_ONSET_FRAMES = 3
"""A blip reaches its height within so many. Light that takes longer is a fade, and is followed."""
_BLIPS_TO_BE_WARY = 2
"""Wariness delays every real step, so one blip is not enough."""
_MEMORY_S, _REMEMBERED = 30.0, 8
"""The longest wait for another blip, which covers the slowest wiper; and the most blips kept."""
_READABLE_STOPS = 5.0
"""Farther from the setpoint, a frame tells the light too roughly to be the usual one."""
_DEEP_STOPS, _FALL_S = 4.6, 0.25
"""Light that falls this far, this quickly, may be back at once."""
_PASSING_S, _BELIEVED_STOPS = 0.07, 3.5
"""For that long, only so much of the fall is answered."""
_HISTORY_BLIPS = 5
"""Of the longest: two of them, with calm between."""
_CALM_SHARE = 0.4
"""Of frames, that must be calm for the rest to be odd."""
_CONTRAST = 10.0
"""Blips are odd only if they are this many times what that share of the changes stay under."""


class _Blip(NamedTuple):
    ended: float
    """Seconds."""
    frames: int
    stops: float


class OddFrames:
    """The first frame of a step and an odd frame look alike, so both are believed, until light has
    twice jumped and come straight back. From then on a jump must outlast those blips.

    Light that is never calm has no odd frames. That is a ripple.
    """

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=1024)
        self._blips = deque[_Blip](maxlen=_REMEMBERED)
        self._time = 0.0
        self._usual = self._height = 0.0
        self._away = self._fallen = self._since_doubt = self._comparable = 0
        self._off_by = _READABLE_STOPS
        self.wary = False

    def forget_lights(self) -> None:
        """They were read by another account of the camera."""
        self._comparable = 0

    def filter(self, light: float, off_by: float, shot: Shot) -> float:
        """The frame is `off_by` so many stops from the setpoint, to either side."""
        period = shot.period
        self._time += period
        longest = max(round(_LONGEST_BLIP_S / period), _FEWEST_FRAMES)
        self._count_blips(light, longest, shot)
        self._off_by = off_by
        # Near black, light is read roughly, and is often a filter or a hand passing the lens.
        self._since_doubt = 0 if shot.exposure.least < shot.exposure.most and (
            shot.exposure.landed) else self._since_doubt + 1
        frames = min(self._since_doubt - 2, round(_FALL_S / period))
        brightest = min(islice(reversed(self._recent), max(frames, 0)), default=light)
        self._fallen = (self._fallen + 1) * (light - brightest > _BELIEVED_STOPS)
        self._recent.append(light)
        self._comparable += 1
        while len(self._recent) > _HISTORY_BLIPS * longest:
            self._recent.popleft()
        if self._fallen <= round(_PASSING_S / period) and light - brightest > _DEEP_STOPS:
            light = brightest + _BELIEVED_STOPS
        self.wary = bool(self._blips) and self._judge_blips(period)
        if not self.wary:
            return light
        recent = list(self._recent)
        frames = max(blip.frames for blip in self._blips) + 2
        usual = median(recent[-min(2 * frames + 1, self._comparable):])
        off, leap = abs(light - usual), _changes(recent[-frames - 2:])[-1]
        return usual if min(off, leap) > _ODD_STOPS and off < _ONSET_FRAMES * leap else light

    def _count_blips(self, light: float, longest: int, shot: Shot) -> None:
        beside_landing = WIDEST_STEP_STOPS if shot.caution.steady else math.inf
        # A failed model cannot tell when its own moves land.
        least = beside_landing if shot.exposure.landed or shot.caution.glides else _ODD_STOPS
        step = abs(light - self._recent[-1]) if self._recent else 0.0
        if self._away:
            self._height = max(self._height, abs(light - self._usual))
            if abs(light - self._usual) < _ODD_STOPS / 2 + 0.15 * self._height:
                self._blips.append(_Blip(self._time, self._away, self._height))
                self._away = 0
            elif self._away < longest:
                self._away += 1
            else:
                self._away = 0
                if step < _ODD_STOPS / 2 and self._blips:  # Each jump that stays cancels one.
                    self._blips.popleft()
        # A landing may have mended an estimate of the light, or met a hidden step.
        elif abs(self._off_by) < _READABLE_STOPS and step > least:
            self._usual, self._away, self._height = self._recent[-1], 1, step

    def _judge_blips(self, period: float) -> bool:
        """Whether they are odd frames, of which more are to be expected."""
        blips, time = self._blips, self._time
        # The fewer there were, the less their gaps tell of when the next is due.
        gaps = [b.ended - a.ended for a, b in pairwise(blips)] or [_MEMORY_S]
        if time - blips[-1].ended > min(
                _MEMORY_S, max(_LONGEST_BLIP_S, *gaps) * (1 + _REMEMBERED / len(gaps))):
            blips.clear()
        if len(blips) < _BLIPS_TO_BE_WARY:
            return False
        since = round((time - blips[0].ended) / period) + blips[0].frames + 3
        if len(blips) > _BLIPS_TO_BE_WARY + 1:
            if time > blips[-1].ended:
                return self.wary  # Or the calm after restless light would vouch for its blips.
            if sum(blip.frames for blip in blips) > _CALM_SHARE * since:
                return False
        changes = _changes(list(self._recent)[-since:])
        return changes[int(_CALM_SHARE * len(changes))] <= min(
            median(blip.stops for blip in blips) / _CONTRAST, _ODD_STOPS / 2)


def _changes(lights: list[float]) -> list[float]:
    """From frame to frame, least first."""
    return sorted(abs(b - a) for a, b in pairwise(lights))
