"""Reads an image that a parameter names."""

import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import ParameterError

_MAX_SIDE = 8192
"""Of a square picture; one of another shape may have as many pixels."""
_MAX_BYTES = 512 << 20


def read_image(parameter: str, path: str, colour: bool) -> NDArray[Any]:
    """Grey or BGR, at the file's own depth, with nothing negative or not finite."""
    # Loaded on first use: a node without a mask needs neither OpenCV nor Pillow.
    import cv2

    from spline_pid.parameters.image_size import declared_pixels

    name = f'{parameter} {path!r}'
    encoded = _read_bytes(name, Path(os.path.expanduser(path)))
    pixels = declared_pixels(encoded)
    image: Any = None
    if pixels is not None:
        if pixels > _MAX_SIDE ** 2:
            raise ParameterError(f'{name} has more pixels than {_MAX_SIDE}x{_MAX_SIDE}; scale it '
                                 'down, since it is stretched to the frame anyway')
        with suppress(cv2.error):
            image = cv2.imdecode(np.frombuffer(encoded, np.uint8),
                                 cv2.IMREAD_ANYDEPTH | (cv2.IMREAD_COLOR if colour else 0))
    if image is None:
        raise ParameterError(f'{name} is not an image, such as a PNG or .hdr file')
    cleaned: NDArray[Any] = np.nan_to_num(image, copy=False, posinf=0).clip(min=0, out=image)
    return cleaned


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
