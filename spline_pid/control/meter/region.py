"""Which part of the frame counts: the metering mode, the region and the mask."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.sampling import (
    Indices,
    Places,
    Weights,
    masked_points,
    resample,
    sample_points,
    stretch,
    unit_points,
)
from spline_pid.errors import FrameError, ParameterError
from spline_pid.parameters.image_file import read_image
from spline_pid.parameters.schema import Settings

_SPOT_SIDE = 0.2
"""Share of the region's width and height: 4 % of its area."""
_CENTER_SIGMA = 0.25
"""Share of the region's side; the middle of an edge weighs 0.14 of the centre."""
_PATTERN_STEPS = 1024
"""Of the weights' profile, each way: far finer than the grid of samples."""


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Region:
    """Places samples on frames of any size. Raises ParameterError for an unusable mask."""

    def __init__(self, settings: Settings) -> None:
        self._mode = settings['metering.mode']
        self._box = self.weighed_part(Box(*settings['metering.roi']))
        self.share: float = min(self._box.width, self._box.height)
        """The region's shorter side, as a share of the frame's."""
        self._mask: NDArray[np.float32] | None = None
        self._unmasked: NDArray[np.bool_] = np.ones((0, 0), bool)
        """The mask at the size that `window` was last asked for."""
        self.is_masked = bool(path := settings['metering.mask'])
        if path:
            self._mask = read_image('metering.mask', path, colour=False).astype(np.float32)
            inside = self.weights(self._mask.shape[1], self._mask.shape[0])
            if not inside.any():
                raise ParameterError(f'metering.mask {path!r} is empty: it has no pixel above '
                                     'black inside the metered region')
            self.share = min(self.share, float(np.sqrt((inside > 0).mean())))

    def leave_out(self, border: NDArray[np.float32] | None) -> None:
        """Use this square mask, unless the user gave one or it would leave nothing."""
        if not self.is_masked:
            self._mask = border
            if border is not None and not self.weights(len(border), len(border)).any():
                self._mask = None

    def weighed_part(self, box: Box) -> Box:
        if self._mode != 'spot':
            return box
        x, y, width, height = box
        return Box(x + width * (1 - _SPOT_SIDE) / 2, y + height * (1 - _SPOT_SIDE) / 2,
                   width * _SPOT_SIDE, height * _SPOT_SIDE)

    def points(self, width: int, height: int) -> tuple[Indices, Indices]:
        """x and y of the samples on a frame of this size."""
        if self._mask is None:
            return sample_points(*self._profiles(width, height, self._box))
        # The finer of the two grids, so that neither a thin mask nor thin stripes get lost.
        columns, rows = max(width, self._mask.shape[1]), max(height, self._mask.shape[0])
        weights = self.weights(columns, rows)
        if not weights.any():
            raise FrameError(f'metering.mask leaves no pixel of a {width}x{height} frame')
        x, y = masked_points(weights)
        return (2 * x + 1) * width // (2 * columns), (2 * y + 1) * height // (2 * rows)

    def points_in(self, columns: range, rows: range, width: int,
                  height: int) -> tuple[Places, Places] | None:
        """Quick samples on these pixels, counted from their corner. None if the mask hides all."""
        across, down = _pattern(self._mode == 'center')
        x, y = stretch(across, len(columns)), stretch(down, len(rows))
        if self._mask is None:
            return x, y
        mask_rows, mask_columns = self._mask.shape
        column_of = np.arange(columns.start, columns.stop) * mask_columns // width
        row_of = np.arange(rows.start, rows.stop) * mask_rows // height * mask_columns
        weights = self._mask.take(row_of.take(y) + column_of.take(x))
        if not (heaviest := weights.max()):
            return None
        if weights.min() == heaviest:
            return x, y
        kept = resample(weights)
        return x.take(kept), y.take(kept)

    def window(self, width: int, height: int,
               box: Box | None) -> tuple[slice, slice, NDArray[np.bool_] | None]:
        """The rows and columns of the region, or of `box`, and which of them the mask lets in."""
        box = box or self._box
        rows, columns = _span(height, box.y, box.height), _span(width, box.x, box.width)
        if self._mask is None:
            return rows, columns, None
        if self._unmasked.shape != (height, width):
            self._unmasked = self.weights(width, height, Box(0, 0, 1, 1)) > 0
        return rows, columns, self._unmasked[rows, columns]

    def weights(self, width: int, height: int, box: Box | None = None) -> NDArray[np.float32]:
        """Of each pixel. `box`, in fractions of the frame, replaces the region."""
        columns, rows = self._profiles(width, height, box or self._box)
        mask = np.ones((1, 1), np.float32) if self._mask is None else self._mask
        weights: NDArray[np.float32] = mask[np.arange(height) * mask.shape[0] // height]
        weights = weights.take(np.arange(width) * mask.shape[1] // width, axis=1)
        weights *= columns
        weights *= rows[:, None]
        return weights

    def _profiles(self, width: int, height: int, box: Box) -> tuple[Weights, Weights]:
        centered = self._mode == 'center'
        return (_profile(width, box.x, box.width, centered),
                _profile(height, box.y, box.height, centered))


def _span(pixels: int, start: float, extent: float) -> slice:
    first = min(round(start * pixels), pixels - 1)
    return slice(first, max(first + 1, min(round((start + extent) * pixels), pixels)))


def _profile(pixels: int, start: float, extent: float, centered: bool) -> Weights:
    span = _span(pixels, start, extent)
    count = span.stop - span.start
    offsets = (np.arange(count) + 0.5) / count - 0.5
    weights = np.zeros(pixels)
    weights[span] = np.exp(-0.5 * (offsets / _CENTER_SIGMA) ** 2) if centered else 1.0
    return weights


@cache
def _pattern(centered: bool) -> tuple[Places, Places]:
    return unit_points(_profile(_PATTERN_STEPS, 0, 1, centered))
