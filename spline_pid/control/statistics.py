"""All that the controller knows of a frame, as plain numbers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

BANDS = 64
FULL_SCALE = 1 << 20
"""Of a band. Whole numbers survive being saved, and a dark 16-bit frame keeps its detail."""

HIGHLIGHT_CODE = 0.88
"""Where highlight mode holds the highlights: under 235/255, the white of limited-range video."""

_SAME_PICTURE = 0.003
"""Share of the brightness. A frame that changes less is not sorted again."""


class Statistics(NamedTuple):
    brightness: float
    quantum: float
    """One code step, as a share of full scale."""
    basis: int
    """Changes when frames are read in another way, so that their codes no longer compare."""
    bands: NDArray[np.int32]
    """The mean code of each of 64 ranks of equal population, darkest first."""
    backdrop: NDArray[np.int32] | None = None
    """While the metered region moves: the bands of places that stay put."""
    highlight: float = 0.0
    """In highlight mode: the code above which `metering.highlight_share` of the region lies."""
    highlight_share: float = 0.0

    @property
    def still_codes(self) -> NDArray[np.float64]:
        """The bands that the camera is learnt from, as shares of full scale."""
        return (self.bands if self.backdrop is None else self.backdrop) / FULL_SCALE

    def looks_like(self, other: 'Statistics') -> bool:
        return self.highlight == other.highlight and all(
            a is b or (a is not None and b is not None and a.tobytes() == b.tobytes())
            for a, b in ((self.bands, other.bands), (self.backdrop, other.backdrop)))

    def level(self, setpoint: float) -> float:
        """What is controlled: the brightness, raised as far as the highlights are too bright."""
        return max(self.brightness, min(1.0, self.highlight * (setpoint / HIGHLIGHT_CODE)))


class Summary:
    """Turns readings into statistics."""

    def __init__(self) -> None:
        self._metered, self._backdrop = _Bands(), _Bands()
        self._basis, self._meter_basis = 0, 0

    def look_away(self) -> None:
        """The next reading does not compare with the last."""
        self._basis += 1
        self._metered, self._backdrop = _Bands(), _Bands()

    def of(self, reading: Reading, settings: Settings) -> Statistics:
        if reading.basis != self._meter_basis:
            self._meter_basis = reading.basis
            self.look_away()
        highlight = share = 0.0
        if settings['metering.mode'] == 'highlight':
            share, levels = settings['metering.highlight_share'], reading.levels
            highlight = float(levels[min(levels.size - 1, math.ceil((1 - share) * levels.size))])
        backdrop = None if reading.backdrop is None else self._backdrop.of(reading.backdrop)
        return Statistics(reading.brightness, reading.quantum, self._basis,
                          self._metered.of(reading), backdrop, highlight, share)


class _Bands:
    """Sorts the samples of each frame that differs from the last one sorted."""

    def __init__(self) -> None:
        self._brightness = -1.0
        self._bands = np.zeros(BANDS, np.int32)

    def of(self, reading: Reading) -> NDArray[np.int32]:
        if abs(reading.brightness - self._brightness) > _SAME_PICTURE * reading.brightness:
            self._brightness = reading.brightness
            sums = reading.levels.reshape(BANDS, -1).sum(axis=1)
            self._bands = (sums * (FULL_SCALE * BANDS / reading.levels.size) + 0.5).astype(np.int32)
        return self._bands
