"""Finds how many bits of a 16-bit pixel a camera fills.

Only clipping tells: short of it, 12-bit data and dark 16-bit data are alike. So a stream is read
as 16 bits, and brightened, until its values pile up at a level that they do not pass.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.reading import RECHECK_FRAMES

_DEPTHS = (8, 10, 12, 14, 16)
_SPIKE = 16
"""A clipped code holds so many times the samples of its neighbours. Noise allows no other to."""
_ALIKE = 0.04
"""Share by which two levels may differ and be the same."""


class FullScale:
    """Of one stream. `stated_bits`, unless 0, settle the matter."""

    def __init__(self, stated_bits: int) -> None:
        self._is_stated, self.bits = bool(stated_bits), stated_bits or 16
        self.clip = 0
        """The code at which the stream was last seen to clip."""
        self._is_sure = False
        self._contrasty_top = self._low_bits = self._total = self._wait = 0

    @property
    def step(self) -> int:
        """Between codes: above 1 where data is shifted up."""
        return self._low_bits & -self._low_bits or 1

    def see(self, values: NDArray[Any], outliers: int) -> None:
        """`outliers` values may be anything, such as a timestamp written over the first pixels."""
        if not self._low_bits & 1:
            self._low_bits |= int(np.bitwise_or.reduce(values))
        if self._is_stated:
            return
        self._wait -= 1
        if np.count_nonzero(values >= 1 << min(self.bits, _DEPTHS[-2])) > outliers:
            self.bits, self._total = 16, 0
            return
        total = int(values.sum(dtype=np.uint32)) if self.bits == 16 else self._total
        if self._wait < 0 or not _alike(total, self._total):
            self._total, self._wait = total, RECHECK_FRAMES
            self._examine(np.sort(values, kind='stable'), outliers)

    def _examine(self, ordered: NDArray[Any], outliers: int) -> None:
        quartile, top = int(ordered[ordered.size // 4]), int(ordered[-1 - outliers])
        if quartile < 0.7 * top:
            self._contrasty_top = top
        if pile := _pile(ordered, top):
            # Lower down, or in shifted data, it is more likely the black level.
            is_clip = pile > 0.8 * (1 << _bits(pile)) and (
                self.step <= 16 or (ordered[0] == pile and pile % 256 != 0))
        elif _alike(quartile, top) and 128 <= self._contrasty_top <= top * (1 + _ALIKE):
            pile, is_clip = top, True  # Noise hides the pile, but the picture has washed out.
        else:
            return
        if self.bits < 16 and _alike(pile, self.clip):
            return
        if self.bits < 16 and not self._is_sure:
            self.bits = 16  # A pile that moves is a flat part of the scene.
        elif is_clip:
            self._is_sure = _alike(pile, self.clip) or pile + 2 >= 1 << _bits(pile)
            self.clip, self.bits = pile, _bits(pile)


def _pile(ordered: NDArray[Any], top: int) -> int:
    """The highest code near the top that stands out from its neighbours, or 0."""
    starts = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    codes, counts = ordered[starts[:-1]], np.pad(np.diff(starts), 1)
    spikes = counts[1:-1] >= _SPIKE * np.maximum(counts[:-2], counts[2:])
    return int(codes[spikes & (codes >= top * (1 - _ALIKE))].max(initial=0))


def _bits(code: int) -> int:
    return next(bits for bits in _DEPTHS if code < 1 << bits)


def _alike(first: int, second: int) -> bool:
    return math.isclose(first, second, rel_tol=_ALIKE)
