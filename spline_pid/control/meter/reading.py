"""What the meter hands to the controller."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LEVELS = 256
"""Bands of equal population in a reading's distribution."""
RECHECK_FRAMES = 32
"""Between the costly looks at how a stream must be read."""


class Reading:
    """A frame's samples. Colour channels are drawn in luma proportion, so all weigh the same."""

    __slots__ = ('_levels', 'backdrop', 'basis', 'brightness', 'full_scale', 'quantum', 'samples')

    def __init__(self, samples: NDArray[Any], full_scale: float, quantum: float,
                 backdrop: 'Reading | None' = None, basis: int = 0) -> None:
        self.samples = samples
        self.full_scale = full_scale
        self.quantum = quantum
        """One code step, as a share of full scale."""
        self.backdrop = backdrop
        """While the region moves: the same frame at places that stay put, to learn from."""
        self.basis = basis
        """Changes with the way of reading. Levels on different bases cannot be compared."""
        # A narrow sum is a third quicker, and a frame's samples cannot overflow it.
        total = np.add.reduce(samples, None, np.uint32 if samples.dtype.kind == 'u' else None)
        self.brightness = float(total) / (samples.size * full_scale)
        self._levels: NDArray[np.float64] | None = None

    @property
    def levels(self) -> NDArray[np.float64]:
        """Mean of each band, darkest first, 0..1. Sorted on demand: a still scene never asks."""
        if self._levels is None:
            bands = np.sort(self.samples, kind='stable').reshape(LEVELS, -1)
            self._levels = bands.sum(axis=1, dtype=np.float64) / (bands.shape[1] * self.full_scale)
        return self._levels
