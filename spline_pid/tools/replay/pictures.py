"""Recorded frames as places in a table of code values.

A new exposure changes all pixels of one value alike, so only the table need pass through a camera.
"""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.aim import Pixels
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import CompressedFrame, RawFrame, frame_from_array, relabelled
from spline_pid.control.meter.layouts import checked_layout
from spline_pid.control.meter.picture import small_picture

Bytes = NDArray[np.uint8]

_PER_BYTE = 16
_LAST = 255 * _PER_BYTE
CODES = np.linspace(0, 1, _LAST + 1, dtype=np.float32)
"""12 bits' worth, with each 8-bit value among them."""
CLIPPED = 0.98

_METERED_SIDE = 320


class Picture:
    """One recorded frame. A `table` gives the new 8-bit value of each of CODES."""

    def __init__(self, frame: RawFrame | CompressedFrame, bit_depth: int, encoding: str) -> None:
        self._frame, self._bit_depth, self._encoding = frame, bit_depth, encoding
        self._places: dict[int, NDArray[np.uint16]] = {}
        places = self._sized(_METERED_SIDE)
        self._shares = np.bincount(places.ravel(), minlength=len(CODES)) / places.size

    def mean(self, values: NDArray[Any]) -> float:
        """Over the picture, given a value for each of CODES."""
        return float(self._shares @ values)

    def small(self, table: Bytes, longest_side: int = _METERED_SIDE) -> Bytes:
        """RGB."""
        return table.take(self._sized(longest_side))

    def shrunk(self, region: Pixels | None) -> Pixels | None:
        """A region of the frame, on the small picture."""
        if region is None:
            return None
        whole = Decoder(self._frame) if isinstance(self._frame, CompressedFrame) else self._frame
        height, width, _ = self._sized(_METERED_SIDE).shape
        x, y, columns, rows = region
        across, down = width / whole.width, height / whole.height
        return (round(x * across), round(y * down),
                max(1, round(columns * across)), max(1, round(rows * down)))

    def whole(self, table: Bytes) -> RawFrame:
        """With every pixel, for a spot that would fall between those of a small picture."""
        frame = self._frame
        if isinstance(frame, CompressedFrame):
            frame = Decoder(frame, self._encoding).decode(1)
        elif self._encoding:
            frame = relabelled(frame, self._encoding)
        data = np.frombuffer(frame.data, np.uint8)
        layout = checked_layout(frame, data.size)
        rows = data[:frame.height * frame.step].reshape(frame.height, frame.step)
        values = layout.values(
            np.ascontiguousarray(rows[:, :frame.width * layout.values_per_pixel
                                      * layout.value_bytes]),
            frame.is_bigendian).reshape(frame.height, frame.width, -1)
        first, *_, last = layout.channels
        pixels: Any = values[..., first] if first == last else values
        if layout.value_bytes == 1:
            pixels = cv2.LUT(pixels, table[::_PER_BYTE].copy())
        elif layout.value_bytes == 2:
            full_scale = layout.full_scale(self._bit_depth or 16)
            pixels = table[_places(np.arange(1 << 16) / full_scale)].take(pixels)
        else:
            pixels = table.take(_places(np.nan_to_num(pixels)))
        name = (f'bayer_{layout.mosaic}' if layout.mosaic else 'mono' if first == last else
                ('bgr' if first else 'rgb') + 'a' * (layout.values_per_pixel - 3))
        return frame_from_array(pixels, f'{name}8')

    def _sized(self, longest_side: int) -> NDArray[np.uint16]:
        if longest_side not in self._places:
            self._places[longest_side] = _places(
                small_picture(self._frame, self._bit_depth, self._encoding, longest_side))
        return self._places[longest_side]


def _places(codes: NDArray[Any]) -> NDArray[np.uint16]:
    places: NDArray[np.uint16] = np.rint(codes.clip(0, 1) * _LAST).astype(np.uint16)
    return places
