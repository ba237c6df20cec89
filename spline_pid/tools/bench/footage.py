"""A moving picture in steady light, and where its corners really go."""

from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import SplinePidError
from spline_pid.simulation.camera import Camera

WIDTH, HEIGHT = 400, 225
FRAMES = 131
GAMMA = 2.2
"""Assumed of the footage."""

Picture = NDArray[np.uint8]
Points = NDArray[np.float32]

_CORNERS = 300
_CORNER_QUALITY = 0.01
_CORNER_SPACING_PIXELS = 5
_ROUND_TRIP_PIXELS = 0.3
_KEPT_PIXELS = 1.0


class Flow(NamedTuple):
    """Corners from one frame to the next. A corner keeps its number while it is followed."""

    numbers: NDArray[np.intp]
    before: Points
    after: Points

    def kept(self, first: Picture, second: Picture) -> set[int]:
        """Those that plain KLT takes to the right place in other pictures of the same frames."""
        if not len(self.numbers):
            return set()
        after, found = _klt(first, second, self.before)
        return set(self.numbers[found & _near(after, self.after, _KEPT_PIXELS)].tolist())


@cache
def footage(path: str) -> tuple[list[Picture], list[Flow]]:
    """Grey frames and the flows between them. No path gives a pan over the built-in scene."""
    pictures = list(islice(_video(path) if path else _pan(), FRAMES))
    if len(pictures) < FRAMES:
        raise SplinePidError(f'{path!r} must be a video of at least {FRAMES} frames; '
                             f'{len(pictures)} could be read')
    flows, count = [], 0
    numbers: NDArray[np.intp] = np.empty(0, np.intp)
    points: Points = np.empty((0, 2), np.float32)
    for first, second in pairwise(pictures):
        new = _new_corners(first, points)
        numbers = np.append(numbers, count + np.arange(len(new)))
        points, count = np.vstack([points, new]), count + len(new)
        after, found = _klt(first, second, points)
        back, returned = _klt(second, first, after)
        good = found & returned & _near(back, points, _ROUND_TRIP_PIXELS)
        flows.append(Flow(numbers[good], points[good], after[good]))
        numbers, _, points = flows[-1]
    return pictures, flows


def sliding_flow(picture: Picture, pixels: int) -> Flow:
    """Of a picture that slides so far to the right: its corners that stay in view."""
    before = _new_corners(picture, np.empty((0, 2), np.float32))
    after = before + np.array([pixels, 0], np.float32)
    inside = (after[:, 0] >= 0) & (after[:, 0] < picture.shape[1])
    return Flow(np.flatnonzero(inside), before[inside], after[inside])


def _video(path: str) -> Iterator[Any]:
    video = cv2.VideoCapture(path)
    try:
        while (frame := video.read()[1]) is not None:
            yield cv2.resize(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), (WIDTH, HEIGHT),
                             interpolation=cv2.INTER_AREA)
    finally:
        video.release()


def _pan() -> Iterator[Any]:
    camera = Camera({'width': WIDTH, 'height': HEIGHT, 'encoding': 'mono8', 'pan': 0.2,
                     'sensor.noise': 0, 'sensor.gamma': GAMMA})
    while True:
        yield camera.capture()


def _new_corners(picture: Picture, followed: Points) -> Any:
    free = np.full_like(picture, 255)
    for x, y in followed:
        cv2.circle(free, (int(x), int(y)), _CORNER_SPACING_PIXELS, (0,), -1)
    wanted = _CORNERS - len(followed)
    found = cv2.goodFeaturesToTrack(picture, wanted, _CORNER_QUALITY, _CORNER_SPACING_PIXELS,
                                    mask=free) if wanted else None
    return followed[:0] if found is None else found.reshape(-1, 2)


def _klt(first: Picture, second: Picture, points: Points) -> tuple[Any, Any]:
    if not len(points):
        return points, np.zeros(0, bool)
    after, found, _ = cv2.calcOpticalFlowPyrLK(first, second, points, points.copy())
    return after, found.ravel() == 1


def _near(a: Points, b: Points, pixels: float) -> Any:
    return np.linalg.norm(a - b, axis=1) < pixels
