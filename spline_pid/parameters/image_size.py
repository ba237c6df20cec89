"""The size that an image file declares, found without decoding it."""

import io
import math
import re
import struct
import warnings
from contextlib import suppress

from PIL import Image, TiffImagePlugin

_HEADER_BYTES = 1 << 16
_GAP = rb'(?:\s|#[^\r\n]*[\r\n])+'
_TEXT_HEADERS = (
    (rb'#\?(RADIANCE|RGBE)', (rb'\n-Y\s*\+?(\d+)', rb'\+X\s*\+?(\d+)')),
    (rb'P7\s', (rb'\n[ \t]*WIDTH\s+(\d+)', rb'\n[ \t]*HEIGHT\s+(\d+)')),
    (rb'P[1-6fF]\s', (rb'\AP.' + _GAP + rb'(\d+)', rb'\AP.' + _GAP + rb'\d+' + _GAP + rb'(\d+)')),
)
"""How Radiance, PAM and the other Netpbm files begin, and where they give their two sides."""
_EXR_MAGIC, _EXR_WINDOW = b'v/1\x01', rb'dataWindow\0box2i\0.{4}(.{16})'
_TIFF_MAGICS = (b'II*\0', b'MM\0*', b'II+\0', b'MM\0+')
_PILLOW_FORMATS = ('PNG', 'JPEG', 'BMP', 'GIF', 'WEBP', 'JPEG2000', 'SUN', 'AVIF')
"""The rest of OpenCV's formats. AVIF is last, since an old Pillow fails on the name."""


def declared_pixels(data: bytes) -> float | None:
    """Width times height; infinite if it is past what Pillow opens, and None if not an image."""
    head = data[:_HEADER_BYTES]
    # Pillow raises all sorts on a damaged header, and warns of large pictures.
    with suppress(Exception), warnings.catch_warnings():
        warnings.simplefilter('ignore')
        for magic, sides in _TEXT_HEADERS:
            if re.match(magic, head):
                return math.prod(max(map(int, re.findall(side, head))) for side in sides)
        if head.startswith(_EXR_MAGIC):
            left, top, right, bottom = struct.unpack('<4i', re.findall(_EXR_WINDOW, head, re.S)[0])
            return int((right - left + 1) * (bottom - top + 1))
        if head.startswith(_TIFF_MAGICS):
            return _tiff_pixels(data)
        try:
            return math.prod(Image.open(io.BytesIO(data), formats=_PILLOW_FORMATS).size)
        except Image.DecompressionBombError:
            return math.inf
    return None


def _tiff_pixels(data: bytes) -> int:
    """From the tags alone, since Pillow will not open a floating-point colour TIFF."""
    tags = TiffImagePlugin.ImageFileDirectory_v2(data[:16 if b'+' in data[2:4] else 8])
    stream = io.BytesIO(data)
    stream.seek(tags.next)
    tags.load(stream)
    return int(tags[TiffImagePlugin.IMAGEWIDTH]) * int(tags[TiffImagePlugin.IMAGELENGTH])
