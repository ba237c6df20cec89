"""Keeps film strips of the largest changes of light, in memory that does not grow."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from spline_pid.tools.replay.compare.comparison import Moment
from spline_pid.tools.replay.pictures import Bytes

_OFFSETS = (-1, 0, 2, 4, 8, 15, 30)
"""Frames from the start of a change."""
_CHANGE_FRAMES = 6
_STRIPS = 3
_LEAST_STOPS = 0.25
"""Of any strip but the first."""
_SIDE = 160
"""Pixels."""


class Still(NamedTuple):
    number: int
    time: float
    light: float
    pictures: list[Bytes]
    """RGB, one for each law."""
    brightness: list[float]


class Strip(NamedTuple):
    rank: float
    stops: float
    start: Still
    stills: list[Still]


class Strips:
    def __init__(self) -> None:
        self._recent: deque[Still] = deque()
        self._kept: list[Strip] = []
        self._frames = 0

    def add(self, moment: Moment) -> None:
        scene, takes = moment
        self._recent.append(Still(
            self._frames, scene.time, takes[0].light,
            [_thumbnail(scene.picture.small(take.table)) for take in takes],
            [take.row.result.brightness for take in takes]))
        self._frames += 1
        if len(self._recent) > _OFFSETS[-1] + 1:
            self._consider_oldest()

    def finish(self) -> list[Strip]:
        """In the order of time."""
        while len(self._recent) > 1:
            self._consider_oldest()
        strips = [strip for place, strip in enumerate(self._kept)
                  if not place or abs(strip.stops) >= _LEAST_STOPS]
        return sorted(strips, key=lambda strip: strip.start.number)

    def _consider_oldest(self) -> None:
        stills = list(self._recent)
        before, start = self._recent.popleft(), stills[1]
        stops = stills[:_CHANGE_FRAMES + 1][-1].light - before.light
        # Of the windows that hold a whole change, the first step picks the one that it starts.
        strip = Strip(abs(stops) + abs(start.light - before.light), stops, start,
                      [stills[offset + 1] for offset in _OFFSETS if offset + 1 < len(stills)])
        near = [other for other in self._kept if start.number - other.start.number < _OFFSETS[-2]]
        if all(strip.rank > other.rank for other in near):
            far = [other for other in self._kept if all(other is not rival for rival in near)]
            self._kept = sorted([*far, strip], key=lambda strip: -strip.rank)[:_STRIPS]


def _thumbnail(picture: Bytes) -> Bytes:
    height, width, _ = picture.shape
    scale = _SIDE / max(width, height)
    return np.asarray(cv2.resize(picture, (max(1, round(width * scale)),
                                           max(1, round(height * scale))),
                                 interpolation=cv2.INTER_AREA), np.uint8)
