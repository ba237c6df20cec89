"""Samples a region that may move on every frame, by stretching one pattern over it."""

from ctypes import c_int32
from typing import Any

import numpy as np

from spline_pid.control.meter.layouts import Shape
from spline_pid.control.meter.region import Box, Region
from spline_pid.control.meter.sampling import Indices
from spline_pid.control.meter.taps import Taps

Pixels = tuple[int, int, int, int]
"""x, y, width and height."""


def region_pixels(message: Any) -> Pixels | None:
    """Of a RegionOfInterest. Its offsets are unsigned, so negative ones arrive wrapped round."""
    x, y = c_int32(message.x_offset).value, c_int32(message.y_offset).value
    return (x, y, message.width, message.height) if message.width and message.height else None


def clipped(region: Pixels, width: int, height: int) -> Box | None:
    """The part of a region that lies on the frame."""
    x, y, columns, rows = region
    left, top, right, bottom = max(x, 0), max(y, 0), min(x + columns, width), min(y + rows, height)
    return Box(left, top, right - left, bottom - top) if left < right and top < bottom else None


class Aim:
    """Finds the bytes to read in frames of one shape, which were decoded `reduction` times smaller.

    The pattern is not fitted to each region as `Region.points` are, which takes 100 times longer.
    """

    def __init__(self, region: Region, shape: Shape, reduction: int, channels: Indices) -> None:
        self.shape, self.reduction, self._region = shape, reduction, region
        width, height, step, layout = shape
        cell = layout.cell(width, height)
        self._cell_pixels = cell * reduction
        self._cells = shape.cells
        self._strides = cell * layout.values_per_pixel * layout.value_bytes, cell * step
        origin = np.zeros_like(channels)
        self._within_cell = shape.offsets(origin, origin, channels)
        self._box: Box | None = None
        self._taps: Taps | None = None

    def taps(self, box: Box) -> Taps | None:
        """For a box in pixels of the full frame. None if the mask hides all of it."""
        if box != self._box:
            self._box, self._taps = box, self._place(box)
        return self._taps

    def _place(self, box: Box) -> Taps | None:
        columns = self._whole_cells(box.x, box.width, self._cells[0])
        rows = self._whole_cells(box.y, box.height, self._cells[1])
        if (points := self._region.points_in(columns, rows, *self._cells)) is None:
            return None
        (x, y), (across, down) = points, self._strides
        offsets: Indices = y.astype(np.intp)
        offsets *= down
        offsets += x * np.uint32(across)
        offsets += rows.start * down + columns.start * across
        if (value_bytes := self.shape.layout.value_bytes) > 1:
            offsets = offsets.repeat(value_bytes)
        offsets += self._within_cell
        return Taps(self.shape, offsets)

    def _whole_cells(self, start: float, extent: float, cells: int) -> range:
        """Those inside, or else the one in the middle."""
        inside = range(-(-round(start) // self._cell_pixels),
                       min(round(start + extent) // self._cell_pixels, cells))
        middle = min(int(start + extent / 2) // self._cell_pixels, cells - 1)
        return inside or range(middle, middle + 1)
