"""Finds the brightest spot of a frame. Every pixel is read, since a spot may lie anywhere."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.meter.layouts import Layout
from spline_pid.control.meter.reading import LEVELS, Reading
from spline_pid.control.meter.region import Box, Region

_STRIP_ROWS = 32
"""Searched at a time: few enough to stay in the cache, and for a dark strip to be passed over."""
_VIDEO_WHITE = 235 / 255
"""Of limited-range video."""


class SpotReader:
    """Makes pictures that are all spot. The camera is learnt from these: the rest may be black."""

    def __init__(self) -> None:
        self._highest = 0.0

    def read(self, value: Any, whole: Reading, setpoint: float, clip: int) -> Reading:
        """A spot at the stream's white reads as 1, since it may be any amount brighter.

        `clip` is the code of white, where that is known, or else 0.
        """
        level = min(float(value) / whole.full_scale, 1.0)
        self._highest = max(self._highest, level)
        # Limited-range video passes neither its white nor its black by more than noise.
        is_video_white = (whole.full_scale == 255 and level > _VIDEO_WHITE - 1.5 / 255
                          and self._highest < _VIDEO_WHITE + 6 / 255 and whole.levels[0] > 8 / 255)
        if is_video_white or 0 < clip <= value:
            level = 1.0
        samples = np.full(LEVELS, level)
        if 0 < level < max(_VIDEO_WHITE, (1 + setpoint) / 2):
            # Ranks that are all alike would be taken for the code at which the camera clips.
            samples[[0, -1]] += np.array([-1, 1]) * min(level, 1 / 255)
        return Reading(samples, 1.0, whole.quantum)


def brightest_spot(frame: RawFrame, layout: Layout, region: Region, box: Box | None,
                   ) -> tuple[Any, NDArray[Any]]:
    """The highest value that three pixels in a line all reach in one colour, and the rows by it.

    Colours count alike, or a red laser would be driven until it clipped. In a mosaic, where a
    colour's sites lie twice as far apart, two of them make a line. `box` replaces the region.
    """
    rows, columns, unmasked = region.window(frame.width, frame.height, box)
    depth = layout.values_per_pixel
    row_bytes = np.frombuffer(frame.data, np.uint8, frame.height * frame.step).reshape(
        frame.height, frame.step)[rows, :frame.width * depth * layout.value_bytes]
    values = layout.values(row_bytes, frame.is_bigendian)[
        :, columns.start * depth:columns.stop * depth]
    if values.dtype.kind == 'f':
        values = np.nan_to_num(values).clip(0, 1)
    if unmasked is not None:
        values = values * unmasked.repeat(depth, axis=1)
    if len(set(layout.channels)) < depth:  # Alpha or chroma.
        values = values * np.tile(np.isin(range(depth), layout.channels), values.shape[1] // depth)
    down = 2 if layout.mosaic else 1
    if min(len(values), values.shape[1] // depth) <= 2 * down:
        return values.max(), values
    tops = np.arange(0, len(values) - 2 * down, _STRIP_ROWS)
    bounds = np.maximum.reduceat(values[down:-down].max(axis=1), tops)
    best, around = values.dtype.type(0), values[:1]
    for bound, top in sorted(zip(bounds, tops, strict=True), reverse=True):
        if bound <= best:
            break
        strip = values[top:top + _STRIP_ROWS + 2 * down]
        if (value := _best_line(strip, down, down * depth)) > best:
            best, around = value, strip
    return best, around


def _best_line(strip: NDArray[Any], down: int, across: int) -> Any:
    """A value's neighbours in its own colour are so many rows down and values across."""
    height, width = strip.shape

    def shifted(y: int, x: int) -> NDArray[Any]:
        return strip[down + y:height - down + y, across + x:width - across + x]

    ends = np.minimum if down == 1 else np.maximum
    support = ends(shifted(0, -across), shifted(0, across))
    for x in (-across, 0, across):
        np.maximum(support, ends(shifted(-down, -x), shifted(down, x)), out=support)
    return np.minimum(support, shifted(0, 0), out=support).max()
