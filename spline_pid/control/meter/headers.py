"""Reads the size of a JPEG or PNG, and refuses one that would be too costly to decode."""

import struct

import numpy as np

from spline_pid.control.meter.frame import check_size
from spline_pid.errors import FrameError

JPEG_MAGIC = b'\xff\xd8'
PNG_MAGIC = b'\x89PNG\r\n\x1a\n'

_MAX_PIXELS = 1 << 26
"""67 megapixels: twice 8K. Unlike a raw frame, a small message can claim any size."""
_MAX_BYTES = 128 << 20
"""Of the compressed data, and of what decoding it takes. 8K rgb8 is 95 MiB."""
_MAX_JPEG_SEGMENTS = 4096
_MAX_JPEG_SCANS = 64
"""Each is a pass over the whole picture. A progressive JPEG has about 10."""
_MAX_PNG_CHUNKS = 1 << 16
_MAX_PNG_PACKED_NOTES = 8
"""Text and colour profiles, which the decoder inflates to megabytes each."""

_JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_PROGRESSIVE = (0xC2, 0xCA)
_JPEG_BARE_MARKERS = frozenset((0x01, *range(0xD0, 0xD9)))
_JPEG_SCAN = 0xDAFF
"""The marker, as a little-endian word."""
_PNG_CHANNELS = {0: 1, 2: 3}
"""By colour type. The others decode to as many as 4."""


def jpeg_size(data: memoryview) -> tuple[int, int]:
    offset = _jpeg_frame_header(data)
    height, width, channels = struct.unpack_from('>HHB', data, offset + 5)
    # Even for a reduced picture, every coefficient of a progressive JPEG is kept, in two bytes.
    kept = 2 * width * height * channels if data[offset + 1] in _JPEG_PROGRESSIVE else 0
    _check_cost('JPEG', width, height, max(len(data), kept))
    words = (np.frombuffer(data, '<u2', (len(data) - at) // 2, at) for at in (offset, offset + 1))
    if sum(np.count_nonzero(some == _JPEG_SCAN) for some in words) > _MAX_JPEG_SCANS:
        raise FrameError(f'a JPEG is past the limit of {_MAX_JPEG_SCANS} scans')
    return width, height


def png_size(data: memoryview) -> tuple[int, int]:
    if len(data) < 26 or bytes(data[12:16]) != b'IHDR':
        raise FrameError('undecodable PNG data: no header')
    width, height, bits, colour = struct.unpack_from('>IIBB', data, 16)
    decoded = width * height * _PNG_CHANNELS.get(colour, 4) * (2 if bits > 8 else 1)
    _check_cost('PNG', width, height, max(len(data), decoded))
    offset, notes = len(PNG_MAGIC), 0
    for _ in range(_MAX_PNG_CHUNKS):
        if offset + 8 > len(data):
            return width, height
        length, kind = struct.unpack_from('>I4s', data, offset)
        if kind == b'IEND':
            return width, height
        notes += kind in (b'zTXt', b'iTXt', b'iCCP')
        offset += 12 + length
        if offset > len(data):
            raise FrameError('undecodable PNG data: it is cut short')
        if notes > _MAX_PNG_PACKED_NOTES:
            break
    raise FrameError(f'a PNG is past the limit of {_MAX_PNG_CHUNKS} chunks, of which '
                     f'{_MAX_PNG_PACKED_NOTES} may be compressed text')


def _check_cost(codec: str, width: int, height: int, size: int) -> None:
    if width * height > _MAX_PIXELS or size > _MAX_BYTES:
        raise FrameError(f'a {width}x{height} {codec} is past the size limit of {_MAX_PIXELS} '
                         f'pixels and {_MAX_BYTES >> 20} MiB; send it smaller, or raw')
    check_size(width, height)


def _jpeg_frame_header(data: memoryview) -> int:
    offset = len(JPEG_MAGIC)
    for _ in range(_MAX_JPEG_SEGMENTS):
        if offset + 10 > len(data):
            break
        marker = data[offset + 1]
        if data[offset] != 0xFF or marker in (0x00, 0xFF):
            offset += 1  # Decoders skip stray and fill bytes between segments.
        elif marker in _JPEG_FRAME_MARKERS:
            return offset
        elif marker in _JPEG_BARE_MARKERS:
            offset += 2
        else:
            offset += 2 + struct.unpack_from('>H', data, offset + 2)[0]
    raise FrameError('undecodable JPEG data: no frame header')
