"""Decodes JPEG and PNG frames, at reduced size where that costs no accuracy."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import CompressedFrame, RawFrame, check_size, frame_from_array
from spline_pid.control.meter.layouts import LAYOUTS
from spline_pid.errors import FrameError

_PNG_MAGIC = b'\x89PNG\r\n\x1a\n'
_JPEG_MAGIC = b'\xff\xd8'
_JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_BARE_MARKERS = frozenset((0x01, *range(0xD0, 0xD9)))
_MAX_JPEG_SEGMENTS = 4096
_MIN_REGION_SIDE = 120
"""Pixels left across the metered region after reduction; keeps its edges within 1 %."""


def decompress(frame: CompressedFrame, region_share: float) -> RawFrame:
    """Decode a frame of which `region_share` of the shorter side is metered.

    The bytes decide the codec, since drivers spell the format in many ways.
    """
    import cv2  # Loaded on first use: a node that meters raw frames never needs it.

    if 'compresseddepth' in frame.format.lower():
        raise FrameError(f'format {frame.format!r} is a depth image, not a picture')
    data = memoryview(frame.data).cast('B')
    is_jpeg = data[:2] == _JPEG_MAGIC
    width, height = _jpeg_size(data) if is_jpeg else _png_size(data, frame.format)
    check_size(width, height)

    source = frame.format.partition(';')[0].strip().lower()
    is_mosaic = source in LAYOUTS and bool(LAYOUTS[source].mosaic)
    flags = cv2.IMREAD_UNCHANGED
    if is_jpeg and not is_mosaic:
        side = min(width, height) * region_share
        reductions = ((8, cv2.IMREAD_REDUCED_COLOR_8), (4, cv2.IMREAD_REDUCED_COLOR_4),
                      (2, cv2.IMREAD_REDUCED_COLOR_2))
        flags = next((flag | cv2.IMREAD_IGNORE_ORIENTATION for factor, flag in reductions
                      if side >= factor * _MIN_REGION_SIDE), flags)
    pixels: NDArray[Any] | None
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise FrameError(f'undecodable {"JPEG" if is_jpeg else "PNG"} data')

    bits = 8 * pixels.itemsize
    if pixels.ndim == 2:
        order = f'bayer_{LAYOUTS[source].mosaic}' if is_mosaic else 'mono'
    else:
        order = 'bgra'[:pixels.shape[2]]
    return frame_from_array(pixels, f'{order}{bits}')


def _png_size(data: memoryview, stated_format: str) -> tuple[int, int]:
    if not data:
        raise FrameError('empty frame (no compressed data)')
    if data[:8] != _PNG_MAGIC:
        raise FrameError(f'undecodable data: format {stated_format!r} is neither JPEG nor PNG')
    if len(data) < 24 or bytes(data[12:16]) != b'IHDR':
        raise FrameError('undecodable PNG data: no header')
    width, height = struct.unpack_from('>II', data, 16)
    return width, height


def _jpeg_size(data: memoryview) -> tuple[int, int]:
    offset = len(_JPEG_MAGIC)
    for _ in range(_MAX_JPEG_SEGMENTS):
        if offset + 9 > len(data):
            break
        marker = data[offset + 1]
        if data[offset] != 0xFF or marker in (0x00, 0xFF):
            offset += 1  # Decoders skip stray and fill bytes between segments.
        elif marker in _JPEG_FRAME_MARKERS:
            height, width = struct.unpack_from('>HH', data, offset + 5)
            return width, height
        elif marker in _JPEG_BARE_MARKERS:
            offset += 2
        else:
            offset += 2 + struct.unpack_from('>H', data, offset + 2)[0]
    raise FrameError('undecodable JPEG data: no frame header')
