"""Reads chosen values out of a frame's bytes."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.layouts import NEUTRAL_CHROMA, RGB, Shape

_YUV_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344, -0.714], [1, 1.772, 0]], np.float32)
"""Rec. 601. Near enough for limited range too, in which it gives the codes of luma."""


class Taps:
    """Reads the same bytes from every frame of one shape."""

    def __init__(self, shape: Shape, offsets: NDArray[np.intp]) -> None:
        self.shape, self._offsets = shape, offsets

    @classmethod
    def of_colours(cls, shape: Shape, x: NDArray[np.intp], y: NDArray[np.intp]) -> 'Taps':
        """The red of all these cells, then the green, then the blue."""
        return cls(shape, shape.offsets(x, y, RGB[:, None]))

    def values(self, data: NDArray[np.uint8], is_bigendian: bool) -> NDArray[Any]:
        """Luma, where the frame is YUV."""
        taken = data.take(self._offsets, mode='wrap')  # The quickest mode.
        layout = self.shape.layout
        return taken if layout.dtype == 'u1' else layout.values(taken, is_bigendian)

    def colours(self, data: NDArray[np.uint8], is_bigendian: bool) -> NDArray[Any]:
        """Of taps made by `of_colours`: a row each of red, green and blue."""
        if not self.shape.layout.chroma:
            return self.values(data, is_bigendian).reshape(3, -1)
        planes = np.vstack([self.values(data, False), self._chroma(data)])
        return np.asarray(_YUV_TO_RGB @ planes[:, :planes.shape[1] // 3])

    def from_yuv(self, data: NDArray[np.uint8], channel: int) -> NDArray[Any]:
        """Red (0), green (1) or blue (2)."""
        values = self.values(data, False) + _YUV_TO_RGB[channel, 1:] @ self._chroma(data)
        return np.asarray(values.round().clip(0, 255), np.uint8)

    def _chroma(self, data: NDArray[np.uint8]) -> NDArray[np.float32]:
        return data.take(self._chroma_offsets, mode='wrap') - np.float32(NEUTRAL_CHROMA)

    @cached_property
    def _chroma_offsets(self) -> NDArray[np.intp]:
        _, height, step, layout = self.shape
        row, column = np.divmod(self._offsets, step)
        if layout.values_per_pixel == 2:
            pair = row * step + column // 4 * 4
        elif layout.size_factor == 3:
            pair = height * step + 2 * self._offsets
        else:
            pair = (height + row // 2) * step + column // 2 * 2
        offsets: NDArray[np.intp] = pair + np.array(layout.chroma)[:, None]
        return offsets
