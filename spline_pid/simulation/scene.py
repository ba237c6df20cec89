"""Radiance maps for the simulated camera."""

from functools import lru_cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.layouts import LUMA_WEIGHTS
from spline_pid.errors import ParameterError
from spline_pid.parameters.image_file import read_image

Radiance = NDArray[np.float32]

LUMA = np.array(LUMA_WEIGHTS, np.float32)
_PICTURE_GAMMA = 2.2
_MOST_PIXELS = 8192 * 8192


def load_scene(path: str, width: int, height: int, view: float = 0.0) -> Radiance:
    """Linear RGB with a median luma of 1: stretched to the frame, or a full turn of `view`s."""
    radiance = _read(path) if path else _street()
    if view:
        radiance, width = _horizon(radiance, width, height, view)
    resized: Any = cv2.resize(radiance, (width, height), interpolation=cv2.INTER_AREA)
    luma = resized @ LUMA
    if not luma.any():
        raise ParameterError(f'scene {path!r} is all black')
    scaled: Radiance = resized / np.median(luma[luma > 0])
    return scaled


def full_brightness(pixels: NDArray[Any]) -> float:
    """Mean luma of every pixel of a grey or RGB frame."""
    return float((pixels @ LUMA if pixels.ndim == 3 else pixels).mean()
                 / np.iinfo(pixels.dtype).max)


def _horizon(panorama: Radiance, width: int, height: int, view: float) -> tuple[Radiance, int]:
    """The band that a level camera sweeps, and its width in that camera's pixels."""
    around = round(width * 360 / view)
    if around * height > _MOST_PIXELS:
        raise ParameterError(f'a view of {view:g} degrees is too narrow for {width}x{height} '
                             'frames; widen it, or make the frames smaller')
    rows = len(panorama)
    margin = int(rows * max(0, 1 - view * height / width / 180) / 2)
    return panorama[margin:rows - margin], around


def _read(path: str) -> Radiance:
    image = read_image('scene', path, colour=True)[..., ::-1]
    if image.dtype.kind == 'u':
        image = (image / np.iinfo(image.dtype).max) ** _PICTURE_GAMMA
    return image.astype(np.float32)


@lru_cache(maxsize=1)
def _street() -> Radiance:
    """A road between buildings under a low sun: about 17 stops from doorway to sun."""
    width, height, horizon = 640, 480, 270
    random = np.random.RandomState(7)
    y, x = np.mgrid[:height, :width].astype(np.float32)
    glow = 1 + 5 * np.exp(-np.hypot(x - 380, y - 90) / 45)
    sky = (1.6 + 1.6 * y / horizon) * glow
    scene = np.where((y < horizon)[..., None], sky[..., None] * (0.55, 0.8, 1.25),
                     (0.55, 0.8, 0.35)).astype(np.float32)
    cv2.circle(scene, (380, 90), 12, (4000, 3800, 3000), -1)

    road = np.array([(300, horizon), (340, horizon), (600, height), (40, height)])
    cv2.fillPoly(scene, [road], (0.5, 0.5, 0.53))
    for top in (280, 305, 345, 410):
        size = (top - horizon) // 25 + 1
        cv2.rectangle(scene, (320 - size, top), (320 + size, top + 7 * size), (2.6, 2.6, 2.3), -1)
    # Left, top, right, bottom and sunlight of each building, far to near.
    for left, top, right, bottom, sun in ((200, 205, 280, 280, 0.5), (430, 190, 520, 290, 1.6),
                                          (95, 140, 205, 305, 0.3), (515, 100, 640, 330, 1.9),
                                          (0, 60, 100, 350, 0.16)):
        wall = sun * random.uniform(0.6, 1.1, 3) * (1.1, 0.9, 0.75)
        scene[top:bottom, left:right] = wall
        for row in range(top + 12, bottom - 35, 28):
            for column in range(left + 10, right - 18, 24):
                scene[row:row + 16, column:column + 12] = wall * 2 ** random.uniform(-3.5, 1)
        scene[bottom - 26:bottom, left + 25:left + 45] = 0.02
    grain = cv2.GaussianBlur(random.normal(0, 0.6, (height, width)), (0, 0), 1.2)
    textured: Radiance = (scene * 2 ** (grain * np.where(y < horizon, 0.25, 1))[..., None]).astype(
        np.float32)
    return textured
