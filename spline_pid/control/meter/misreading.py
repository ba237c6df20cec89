"""Notices frames that are not the picture that their label promises."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.meter.layouts import Layout
from spline_pid.errors import FrameError

_EVERY = 32
"""Frames between looks at a stream that seems sound."""
_MEMORY = 8
"""Frames that it takes to clear a stream that did not."""
_ROWS = 12
_NEUTRAL = 128
"""Chroma of grey."""
_LEAST_HOLES = 0.02
"""Share of the pixels."""
_SMOOTH = 0.05
"""Share by which the depth of neighbouring pixels may differ."""
_NEAREST_DEPTH = 50
"""Steps of the pixel value. No depth camera sees closer."""
_FARTHEST_MEDIAN = 1 << 14
"""16 m in millimetres; a quarter of full scale."""


class DepthError(FrameError):
    """A frame that holds distances."""

    def __init__(self, evidence: str) -> None:
        super().__init__(f'{evidence}, so this looks like depth, which exposure does not brighten; '
                         "set image_topic to the camera's colour or infrared picture")


class Misreading(NamedTuple):
    state: str
    advice: str


def depth_stream(evidence: str) -> Misreading:
    return Misreading('depth stream', f'{evidence}, so this looks like depth, which exposure does '
                      "not brighten; set image_topic to the camera's colour or infrared picture")


class LabelCheck:
    """Looks at a few rows now and then, and at every frame while in doubt."""

    def __init__(self) -> None:
        self.finding: Misreading | None = None
        self._wait = self._doubt = 0

    def look(self, frame: RawFrame, data: NDArray[np.uint8], layout: Layout) -> None:
        if self._wait:
            self._wait -= 1
            return
        found = _examine(frame, data, layout)
        self._doubt = min(self._doubt + 1, _MEMORY) if found else max(self._doubt - 1, 0)
        self.finding = (found or self.finding) if self._doubt else None
        self._wait = 0 if self._doubt else _EVERY - 1


def _examine(frame: RawFrame, data: NDArray[np.uint8], layout: Layout) -> Misreading | None:
    is_yuv = layout.values_per_pixel == 2
    may_be_depth = layout.values_per_pixel == 1 and layout.value_bytes > 1 and not layout.mosaic
    if not (is_yuv or may_be_depth) or frame.width < 4:
        return None
    rows = data[:frame.height * frame.step].reshape(frame.height, frame.step)[
        (2 * np.arange(_ROWS) + 1) * frame.height // (2 * _ROWS),
        :frame.width * layout.values_per_pixel * layout.value_bytes]
    label = frame.encoding.strip()
    if is_yuv:
        first = layout.channels[0]
        if not _is_swapped(rows[:, first::2].astype(np.float32),
                           rows[:, 1 - first::2].astype(np.float32)):
            return None
        true = 'yuyv' if first else 'uyvy'
        return Misreading('wrong encoding', f'frames read as {label} look like {true}, so colour '
                          f'is metered in place of brightness; set metering.encoding to {true}')
    values = layout.values(np.ascontiguousarray(rows), frame.is_bigendian)
    if layout.value_bytes == 2:
        return depth_stream(f'the {label} frames are full of holes') if _has_holes(values) else None
    known = values[np.isfinite(values) & (values != 0)]
    beyond = np.count_nonzero(known > 1) > known.size / 2
    return depth_stream(f'most {label} pixels are above 1') if beyond else None


def _is_swapped(luma: NDArray[np.float32], chroma: NDArray[np.float32]) -> bool:
    """In a picture, neighbours are alike and the whole varies. U and V in turn are not like that.

    A black or white frame has no such structure. Swapped, it has a colour that cannot exist:
    mid-grey luma, with U and V both at one end.
    """
    if abs(chroma.mean() - _NEUTRAL) > 100 and np.abs(luma - _NEUTRAL).mean() < 8:
        return True
    return _difference(luma, 1) > 0.95 * _difference(luma, 2) and (
        _roughness(chroma) < 0.6 * min(_roughness(luma), 1))


def _roughness(rows: NDArray[np.float32]) -> float:
    """About 1 for noise or a flat field, less for a picture, and up to 2 for an alternation."""
    return _difference(rows, 1) / (float(rows.std()) + 1)


def _difference(rows: NDArray[np.float32], apart: int) -> float:
    """Plus one code, so that rounding decides nothing."""
    return float(np.abs(rows[:, apart:] - rows[:, :-apart]).mean()) + 1


def _has_holes(rows: NDArray[Any]) -> bool:
    """Depth is 0 where unknown, and smooth right up to there. A picture fades into its noise.

    A black surround also meets the picture abruptly, but only twice a row.
    """
    holes = rows == 0
    shores = holes[:, :-2] & ~holes[:, 1:-1] & ~holes[:, 2:]
    if holes.mean() < _LEAST_HOLES or np.count_nonzero(shores) <= 1.5 * _ROWS:
        return False
    shore, inland = rows[:, 1:-1][shores], rows[:, 2:][shores]
    known = rows[~holes]
    return bool(np.median(np.abs(inland / shore - 1)) < _SMOOTH
                and np.median(shore) >= _NEAREST_DEPTH * np.gcd.reduce(known)
                and np.median(known) < _FARTHEST_MEDIAN)
