"""Which part of the frame counts: the metering mode, the region and the mask."""

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.sampling import Indices, Weights, masked_points, sample_points
from spline_pid.errors import FrameError, ParameterError
from spline_pid.parameters.image_file import read_image
from spline_pid.parameters.schema import Settings

_SPOT_SIDE = 0.2
"""Share of the region's width and height: 4 % of its area."""
_CENTER_SIGMA = 0.25
"""Share of the region's side; the middle of an edge weighs 0.14 of the centre."""


class Region:
    """Places samples on frames of any size. Raises ParameterError for an unusable mask."""

    def __init__(self, settings: Settings) -> None:
        x, y, width, height = settings['metering.roi']
        if settings['metering.mode'] == 'spot':
            x, y = x + width * (1 - _SPOT_SIDE) / 2, y + height * (1 - _SPOT_SIDE) / 2
            width, height = width * _SPOT_SIDE, height * _SPOT_SIDE
        self._spans = (x, width), (y, height)
        self._centered = settings['metering.mode'] == 'center'
        self.share: float = min(width, height)
        """The region's shorter side, as a share of the frame's."""
        self._mask: NDArray[np.float32] | None = None
        if path := settings['metering.mask']:
            self._mask = read_image('metering.mask', path, colour=False).astype(np.float32)
            inside = self._masked(self._mask, *self._mask.shape[::-1])
            if not inside.any():
                raise ParameterError(f'metering.mask {path!r} is empty: it has no pixel above '
                                     'black inside the metered region')
            self.share = min(self.share, float(np.sqrt((inside > 0).mean())))

    def points(self, width: int, height: int) -> tuple[Indices, Indices]:
        """x and y of the samples on a frame of this size."""
        if self._mask is None:
            return sample_points(*self._profiles(width, height))
        # The finer of the two grids, so that neither a thin mask nor thin stripes get lost.
        columns, rows = max(width, self._mask.shape[1]), max(height, self._mask.shape[0])
        weights = self._masked(self._mask, columns, rows)
        if not weights.any():
            raise FrameError(f'metering.mask leaves no pixel of a {width}x{height} frame')
        x, y = masked_points(weights)
        return (2 * x + 1) * width // (2 * columns), (2 * y + 1) * height // (2 * rows)

    def _masked(self, mask: NDArray[np.float32], width: int, height: int) -> NDArray[np.float32]:
        columns, rows = self._profiles(width, height)
        weights: NDArray[np.float32] = mask[np.arange(height) * mask.shape[0] // height]
        weights = weights.take(np.arange(width) * mask.shape[1] // width, axis=1)
        weights *= columns
        weights *= rows[:, None]
        return weights

    def _profiles(self, width: int, height: int) -> tuple[Weights, Weights]:
        return self._profile(width, *self._spans[0]), self._profile(height, *self._spans[1])

    def _profile(self, pixels: int, start: float, extent: float) -> Weights:
        first = min(round(start * pixels), pixels - 1)
        count = max(1, min(round((start + extent) * pixels), pixels) - first)
        offsets = (np.arange(count) + 0.5) / count - 0.5
        weights = np.zeros(pixels)
        weights[first:first + count] = (
            np.exp(-0.5 * (offsets / _CENTER_SIGMA) ** 2) if self._centered else 1.0)
        return weights
