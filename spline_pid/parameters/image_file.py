"""Reads an image that a parameter names."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import ParameterError


def read_image(parameter: str, path: str, colour: bool) -> NDArray[Any]:
    """Grey or BGR, at the file's own depth, with nothing negative or not finite."""
    import cv2

    image: Any
    try:
        encoded = np.fromfile(os.path.expanduser(path), np.uint8)
        image = cv2.imdecode(encoded, cv2.IMREAD_ANYDEPTH | (cv2.IMREAD_COLOR if colour else 0))
    except OSError as error:
        raise ParameterError(f'{parameter} {path!r} cannot be read: {error.strerror}') from None
    except cv2.error:
        image = None
    if image is None:
        raise ParameterError(f'{parameter} {path!r} is not an image, such as a PNG or .hdr file')
    cleaned: NDArray[Any] = np.nan_to_num(image, posinf=0).clip(min=0)
    return cleaned
