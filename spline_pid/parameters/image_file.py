"""Reads an image that a parameter names."""

import io
import math
import os
import re
import stat
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import ParameterError

_MAX_SIDE = 8192
"""Of a square picture; one of another shape may have as many pixels."""
_MAX_BYTES = 512 << 20
_RADIANCE_SIDES = re.compile(rb'#\?R.{0,65535}?\n-Y *(\d{1,9}) *\+X *(\d{1,9})', re.DOTALL)


def read_image(parameter: str, path: str, colour: bool) -> NDArray[Any]:
    """Grey or BGR, at the file's own depth, with nothing negative or not finite."""
    import cv2  # On first use: a node without a mask needs neither OpenCV nor Pillow.

    name = f'{parameter} {path!r}'
    encoded = _read_bytes(name, Path(os.path.expanduser(path)))
    pixels = _declared_pixels(encoded)
    image: Any = None
    if pixels is not None:
        if pixels > _MAX_SIDE ** 2:
            raise ParameterError(f'{name} has more pixels than {_MAX_SIDE}x{_MAX_SIDE}; scale it '
                                 'down, since it is stretched to the frame anyway')
        with suppress(cv2.error):
            image = cv2.imdecode(np.frombuffer(encoded, np.uint8),
                                 cv2.IMREAD_ANYDEPTH | (cv2.IMREAD_COLOR if colour else 0))
    if image is None:
        raise ParameterError(f'{name} is not an image that can be read; save it as PNG or .hdr')
    cleaned: NDArray[Any] = np.nan_to_num(image, copy=False, posinf=0).clip(min=0, out=image)
    return cleaned


def _declared_pixels(data: bytes) -> float | None:
    """Width times height, without decoding; None if it is not an image."""
    from PIL import Image

    if sides := _RADIANCE_SIDES.match(data):  # Pillow does not know .hdr files.
        return int(sides[1]) * int(sides[2])
    # Pillow raises all sorts on a damaged header, and warns of large pictures.
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter('ignore')
        try:
            return math.prod(Image.open(io.BytesIO(data)).size)
        except Image.DecompressionBombError:
            return math.inf
    return None


def _read_bytes(name: str, path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode) and status.st_size <= _MAX_BYTES:
            return path.read_bytes()
    except (OSError, ValueError) as error:
        raise ParameterError(
            f'{name} cannot be read: {getattr(error, "strerror", error)}') from None
    # A pipe or a device could hold the node up for ever.
    raise ParameterError(f'{name} is larger than {_MAX_BYTES >> 20} MB' if stat.S_ISREG(
        status.st_mode) else f'{name} cannot be read: it is not an ordinary file')
