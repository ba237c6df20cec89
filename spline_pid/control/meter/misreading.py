"""Notices YUV in the other order than its label says, and depth, which is no picture at all."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.meter.layouts import LAYOUTS, NEUTRAL_CHROMA, Layout, Shape
from spline_pid.control.meter.reading import RECHECK_FRAMES
from spline_pid.errors import FrameError

_ROWS = 12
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


class LabelCheck:
    """Looks at a few rows of a stream: often at first, and at every frame while in doubt."""

    def __init__(self, shape: Shape, label: str) -> None:
        self.labelled, self._label = shape, label
        self.shape, self.encoding = shape, label
        """What the frames are read as."""
        self._count = self._due = self._doubt = 0
        self._evidence = ''

    @property
    def finding(self) -> Misreading | None:
        return None if self.shape == self.labelled else Misreading(
            'wrong encoding', f'frames labelled {self._label} are {self.encoding}, and are read as '
            f"that; correct the driver's label, or set metering.encoding to {self.encoding}")

    def see(self, frame: RawFrame, data: NDArray[np.uint8], may_be_depth: bool) -> None:
        """Raises DepthError."""
        self._count += 1
        if self._count < self._due:
            return
        layout = self.shape.layout
        if layout.values_per_pixel == 2:
            self._check_order(_rows(frame, data, layout).astype(np.float32))
        elif may_be_depth and layout.is_grey and layout.value_bytes > 1:
            self._check_depth(layout.values(_rows(frame, data, layout), frame.is_bigendian))
        self._due = self._count + min(self._count, RECHECK_FRAMES)

    def _check_order(self, rows: NDArray[np.float32]) -> None:
        first = self.shape.layout.channels[0]
        luma, chroma = rows[:, first::2], rows[:, 1 - first::2]
        if luma.shape[1] >= 4 and _is_swapped(luma, chroma) and not _is_swapped(chroma, luma):
            true = 'yuyv' if first else 'uyvy'
            self.shape = self.shape._replace(layout=LAYOUTS[true])
            self.encoding = self._label if self.shape == self.labelled else true

    def _check_depth(self, rows: NDArray[Any]) -> None:
        evidence = ''
        if rows.dtype.kind == 'f':
            rows = 1000 * np.where(np.isfinite(rows) & (rows > 0), rows, 0).clip(0, 60)
            if np.count_nonzero(rows > 1000) > np.count_nonzero(rows) / 2:
                evidence = f'most {self._label} pixels are above 1'
        # By convention mono16 is a picture, so that label takes more evidence.
        if _has_holes(rows.astype(np.uint16), _ROWS * (1.5 if 'mono' in self._label else 0.25)):
            evidence = f'the {self._label} frames are full of holes'
        self._evidence = evidence or self._evidence
        self._doubt = RECHECK_FRAMES if evidence else max(self._doubt - 1, 0)
        if self._doubt:
            raise DepthError(self._evidence)


def _rows(frame: RawFrame, data: NDArray[np.uint8], layout: Layout) -> NDArray[np.uint8]:
    return np.ascontiguousarray(data[:frame.height * frame.step].reshape(frame.height, frame.step)[
        (2 * np.arange(_ROWS) + 1) * frame.height // (2 * _ROWS),
        :frame.width * layout.values_per_pixel * layout.value_bytes])


def _is_swapped(luma: NDArray[np.float32], chroma: NDArray[np.float32]) -> bool:
    """In a picture, neighbours are alike and the whole varies. U and V in turn are not like that.

    A black or white frame has no such structure. Swapped, it has a colour that cannot exist:
    mid-grey luma, with U and V both at one end.
    """
    if abs(chroma.mean() - NEUTRAL_CHROMA) > 100 and np.abs(luma - NEUTRAL_CHROMA).mean() < 8:
        return True
    # Through noise, U and V still differ on average, as odd and even pixels do not.
    if _alternation(luma) > 8 + 4 * _alternation(chroma) and (
            np.abs(chroma - NEUTRAL_CHROMA).mean() > 4):
        return True
    return _difference(luma, 1) > 0.95 * _difference(luma, 2) and (
        _roughness(chroma) < 0.6 * min(_roughness(luma), 1))


def _alternation(rows: NDArray[np.float32]) -> float:
    return abs(float(rows[:, ::2].mean() - rows[:, 1::2].mean()))


def _roughness(rows: NDArray[np.float32]) -> float:
    """About 1 for noise or a flat field, less for a picture, and up to 2 for an alternation."""
    return _difference(rows, 1) / (float(rows.std()) + 1)


def _difference(rows: NDArray[np.float32], apart: int) -> float:
    """Plus one code, so that rounding decides nothing."""
    return float(np.abs(rows[:, apart:] - rows[:, :-apart]).mean()) + 1


def _has_holes(rows: NDArray[Any], least: float) -> bool:
    """Depth is 0 where unknown, and smooth right up to there. A picture fades into its black.

    A black surround also meets the picture abruptly, but at the ends of a row, which do not count.
    """
    holes = rows == 0
    if holes.mean() < _LEAST_HOLES:
        return False
    inner_holes = holes & np.logical_or.accumulate(~holes, axis=1)
    shores = inner_holes[:, :-2] & ~holes[:, 1:-1] & ~holes[:, 2:]
    if np.count_nonzero(shores) < least:
        return False
    shore, inland = rows[:, 1:-1][shores], rows[:, 2:][shores]
    known = rows[~holes]
    step = int(np.gcd.reduce(known))  # Up to 257, in a picture that was stretched to 16 bits.
    return bool(np.quantile(np.abs(inland / shore - 1), 0.7) < _SMOOTH
                and np.median(shore) >= np.quantile(known, 0.15)
                and np.median(shore) >= _NEAREST_DEPTH * (step if step <= 257 else 1)
                and np.median(known) < _FARTHEST_MEDIAN)
