"""Decodes JPEG and PNG frames, at reduced size where that costs no accuracy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import CompressedFrame, RawFrame, frame_from_array
from spline_pid.control.meter.headers import JPEG_MAGIC, PNG_MAGIC, jpeg_size, png_size
from spline_pid.control.meter.layouts import LAYOUTS
from spline_pid.errors import FrameError

_LEAST_SIDE = 120
"""Pixels left across the metered region of a reduced JPEG; keeps its edges within 1 %."""


class Decoder:
    """Of one frame. The bytes decide the codec, since drivers spell the format in many ways.

    `encoding` replaces what the format says the frame was before it was compressed.
    """

    def __init__(self, frame: CompressedFrame, encoding: str = '') -> None:
        if 'compresseddepth' in frame.format.lower():
            raise FrameError(f'format {frame.format!r} is a depth image, not a picture')
        data = self._data = memoryview(frame.data).cast('B')
        if not data:
            raise FrameError('empty frame (no compressed data)')
        self._is_jpeg = data[:2] == JPEG_MAGIC
        if not self._is_jpeg and data[:8] != PNG_MAGIC:
            raise FrameError(f'undecodable data: format {frame.format!r} is neither JPEG nor PNG')
        self.width, self.height = jpeg_size(data) if self._is_jpeg else png_size(data)
        self._source = (encoding or frame.format.partition(';')[0]).strip().lower()
        self._mosaic = LAYOUTS[self._source].mosaic if self._source in LAYOUTS else ''

    def reduction(self, side: float, least: int = _LEAST_SIDE) -> int:
        """The largest factor on offer that leaves `least` of `side` pixels."""
        factors = (8, 4, 2) if self._is_jpeg and not self._mosaic else ()
        return next((factor for factor in factors if side >= factor * least), 1)

    def decode(self, reduction: int) -> RawFrame:
        pixels = _decoded(self._data, reduction)
        if pixels is None:
            raise FrameError(f'undecodable {"JPEG" if self._is_jpeg else "PNG"} data')
        if self._is_jpeg and self._ran_out(pixels, reduction):
            raise FrameError('damaged JPEG: its data ends before its picture does, as when a '
                             'packet is lost')
        bits = 8 * pixels.itemsize
        if pixels.ndim == 3:
            encoding = f'{"bgra"[:pixels.shape[2]]}{bits}'
        elif self._source == f'{bits}uc1':
            encoding = self._source.upper()
        else:
            encoding = f'bayer_{self._mosaic}{bits}' if self._mosaic else f'mono{bits}'
        return frame_from_array(pixels, encoding)

    def _ran_out(self, pixels: NDArray[Any], reduction: int) -> bool:
        """The decoder fills in with mid-grey, and does not tell.

        Where the picture ends in that grey, a second decoding without the end marker does.
        """
        if (pixels[-1, -1] != 128).any():
            return False
        data = bytes(self._data)
        if data.count(b'\xff\xda', data.rfind(JPEG_MAGIC)) > 1:
            return False  # Several scans cannot be decoded without the marker.
        # The decoder reads a few bytes ahead.
        again = _decoded(data[:data.rfind(b'\xff\xd9')] + bytes(32), reduction)
        return again is None or not np.array_equal(again, pixels)


def _decoded(data: bytes | memoryview, reduction: int) -> NDArray[Any] | None:
    import cv2  # Loaded on first use: a node that meters raw frames never needs it.

    flags = cv2.IMREAD_UNCHANGED if reduction == 1 else (
        getattr(cv2, f'IMREAD_REDUCED_COLOR_{reduction}') | cv2.IMREAD_IGNORE_ORIENTATION)
    try:
        return cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        return None
