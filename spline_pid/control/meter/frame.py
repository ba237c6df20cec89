"""Frames as cameras send them. Field names are those of the sensor_msgs types."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import FrameError

MAX_PIXELS = 1 << 28
"""268 megapixels: above the largest industrial sensor, at 247."""
MAX_SIDE = 1 << 16
"""Pixels; the most that JPEG can describe."""

_ARRAY_ENCODINGS = {1: 'mono', 3: 'rgb', 4: 'rgba'}


class RawFrame(NamedTuple):
    width: int
    height: int
    encoding: str
    is_bigendian: bool
    step: int
    data: Any


class CompressedFrame(NamedTuple):
    format: str
    data: Any


def check_size(width: int, height: int) -> None:
    if width <= 0 or height <= 0:
        raise FrameError(f'empty frame ({width}x{height})')
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise FrameError(f'a {width}x{height} frame is past the size limit of {MAX_PIXELS} '
                         f'pixels and {MAX_SIDE} a side')


def relabelled(frame: RawFrame, encoding: str) -> RawFrame:
    """`frame` may be anything with the fields of one."""
    return RawFrame(frame.width, frame.height, encoding, frame.is_bigendian, frame.step, frame.data)


def frame_from_array(pixels: NDArray[Any], encoding: str | None = None) -> RawFrame:
    """Wrap a grey, RGB or RGBA array, or one in the packed layout named by `encoding`."""
    if pixels.ndim not in (2, 3):
        raise FrameError(f'an image array must have 2 or 3 dimensions, got shape {pixels.shape}')
    height, width = pixels.shape[:2]
    check_size(width, height)
    if encoding is None:
        channels = pixels.shape[2] if pixels.ndim == 3 else 1
        if pixels.dtype.kind == 'f' and channels == 1:
            encoding, pixels = '32FC1', pixels.astype(np.float32, copy=False)
        elif pixels.dtype.kind == 'u' and pixels.itemsize <= 2 and channels in _ARRAY_ENCODINGS:
            encoding = f'{_ARRAY_ENCODINGS[channels]}{8 * pixels.itemsize}'
        else:
            raise FrameError('an image array must be uint8 or uint16 with 1, 3 or 4 channels, '
                             f'or grey float; got {pixels.dtype} of shape {pixels.shape}')
    pixels = np.ascontiguousarray(pixels)
    return RawFrame(width, height, encoding, pixels.dtype.str[0] == '>',
                    pixels.nbytes // height, pixels.reshape(-1).view(np.uint8))
