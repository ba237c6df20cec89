"""Finds black bars on two opposite sides of the picture, or the black surround of a fisheye.

The shape is the evidence: night skies and dark rooms end at no such straight or round edges.
"""

import math
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.layouts import Shape
from spline_pid.control.meter.reading import RECHECK_FRAMES
from spline_pid.control.meter.taps import Taps

Array = NDArray[Any]

_GRID = 64
"""Cells a side, with one probe at random in each."""
_BLACK = 0.1
"""Share of full scale: above the black level of any sensor or video range."""


class _Bars(NamedTuple):
    """Places run from -1 to 1 over the frame, here and in `_Ellipse`."""

    low: float
    high: float
    upright: bool

    def holds(self, x: Array, y: Array, margin: float) -> Array:
        across = x if self.upright else y
        return (across >= self.low + margin) & (across <= self.high - margin)


class _Ellipse(NamedTuple):
    middle: Array
    radii: Array

    def holds(self, x: Array, y: Array, margin: float) -> Array:
        across, down = self.radii - margin
        return np.asarray(np.hypot((x - self.middle[0]) / across, (y - self.middle[1]) / down) < 1)


class Border:
    """Of a stream of one shape."""

    def __init__(self, shape: Shape) -> None:
        self.outline: _Bars | _Ellipse | None = None
        columns, rows = shape.cells
        places = (np.mgrid[:_GRID, :_GRID] + _random()[:2]) / _GRID
        y, x = (places[0] * rows).astype(np.intp), (places[1] * columns).astype(np.intp)
        self._x, self._y = (2 * x + 1) / columns - 1, (2 * y + 1) / rows - 1
        self._cell = 2 / min(_GRID, columns, rows)
        self._probes = Taps.of_colours(shape, x.ravel(), y.ravel())
        ends = np.ix_([0, -1], [0, -1])
        self._corners = Taps.of_colours(shape, x[ends].ravel(), y[ends].ravel())
        self._due, self._bar_levels = 0, (math.inf, 0.0)

    def see(self, count: int, data: Array, is_bigendian: bool, full_scale: float) -> None:
        """`count` numbers the frame. Most frames cost only a look at the corners."""
        if count < self._due:
            return
        corners = sorted(self._corners.values(data, is_bigendian).tolist())
        if not corners[len(corners) * 2 // 3] < 1.5 * _BLACK * full_scale:
            self.outline = None
            return
        colours = self._probes.values(data, is_bigendian).reshape(3, _GRID, _GRID)
        lit = _lit(colours.max(axis=0) / full_scale)
        is_border = partial(self._is_border, lit, colours[1], full_scale)
        if self.outline is None or not is_border(self.outline):
            found = (_bars(lit, self._y, False), _bars(lit.T, self._x.T, True), self._ellipse(lit))
            self.outline = next((each for each in found if each and is_border(each)), None)
        # Sooner at the start, while the first frames are still too dark to show the outline.
        wait = RECHECK_FRAMES if self.outline else min(count // 2, 2 * RECHECK_FRAMES)
        self._due = count + wait

    def mask(self) -> NDArray[np.float32] | None:
        """1 on the picture and 0 on the border, to stretch over the frame."""
        if self.outline is None:
            return None
        x, y = np.meshgrid(*[np.linspace(-1, 1, 4 * _GRID)] * 2)
        return self.outline.holds(x, y, self._cell / 2).astype(np.float32)

    def _is_border(self, lit: Array, levels: Array, full_scale: float,
                   outline: _Bars | _Ellipse) -> bool:
        outside = ~outline.holds(self._x, self._y, -self._cell)
        # Noise or a caption may light a little, and high gain more once the border is known.
        if not outside.any() or lit[outside].mean() > (0.2 if outline is self.outline else 0.04):
            return False
        # Below the median, where noise that is cut off at 0 does not raise it.
        blacks = [float(np.sort(part)[part.size * 2 // 5])
                  for part in np.array_split(levels[outside], 4) if part.size]
        if max(blacks) > _BLACK * full_scale:
            return False
        if isinstance(outline, _Ellipse):  # Flare lifts a lens's surround a little.
            return True
        # The dark sides of a doorway are uneven, and follow the exposure. Bars do neither.
        self._bar_levels = min(*blacks, self._bar_levels[0]), max(*blacks, self._bar_levels[1])
        return self._bar_levels[1] - self._bar_levels[0] < full_scale / 100

    def _ellipse(self, lit: Array) -> _Ellipse | None:
        """The one that most of the lit area's outline lies on. Dark parts of a scene dent that."""
        rim = np.zeros_like(lit)
        for view, marks in ((lit, rim), (lit.T, rim.T)):
            for side in (np.s_[:], np.s_[:, ::-1]):
                first = view[side].argmax(axis=1)
                marks[side][np.flatnonzero(first), first[first > 0]] = True
        x, y = self._x[rim], self._y[rim]
        if x.size < _GRID / 2 or not 0.1 < lit.mean() < 0.99:
            return None
        # An ellipse is where a weighted sum of these is 1. Each guess is through four points.
        terms = np.column_stack([x * x, y * y, x, y])
        picks = (_random()[2:].reshape(-1, 4)[:_GRID // 2] * x.size).astype(np.intp)
        guesses = np.linalg.pinv(terms[picks]).sum(axis=2)
        near = np.abs(guesses @ terms.T - 1) < 3 * self._cell
        on_rim = near[near.sum(axis=1).argmax()]
        squares, linear = np.linalg.pinv(terms[on_rim]).sum(axis=1).reshape(2, 2)
        if squares.min() <= 0:
            return None
        middle = -linear / (2 * squares)
        ellipse = _Ellipse(middle, np.sqrt((1 + squares @ middle ** 2) / squares))
        longer = ellipse.radii.max()
        # A small disc that is off centre is a lamp.
        if not 0.5 < longer < 2.5 * ellipse.radii.min() or (
                np.abs(middle).max() > np.clip((longer - 0.7) / 2, self._cell / 2, 0.2)):
            return None
        edge = ellipse.holds(self._x, self._y, 0) & ~ellipse.holds(self._x, self._y, 2 * self._cell)
        return ellipse if edge.any() and lit[edge].mean() > 0.6 else None


def _lit(levels: Array) -> Array:
    """Which probes stand above the level and the noise of the corners."""
    ends = [0, 1, -2, -1]
    corners = np.sort(levels[np.ix_(ends, ends)], axis=None)
    black, noise = corners[2], corners[11] - corners[2]
    return np.asarray(levels > black + max(2.5 * noise + 3 / 255, 0.04 * (levels.max() - black)))


def _bars(lit: Array, places: Array, upright: bool) -> _Bars | None:
    """Above and below, of about one height, and with the picture lit right up to both."""
    shares = lit.mean(axis=1)
    rows = np.flatnonzero(shares > 0.1)
    if rows.size < _GRID / 4 or rows.size < 0.75 * (rows[-1] - rows[0]):
        return None
    first, last = rows[0], rows[-1]
    above, below = first, _GRID - 1 - last
    # Thin or unequal bars are more easily mistaken, so their edges must be better lit.
    needed = (0.9 if above + below < _GRID / 5 else 0.6) + abs(above - below) / 20
    if min(above, below) < 2 or shares[[first + 1, last - 1]].min() < needed:
        return None
    return _Bars(places[first][lit[first]].min(), places[last][lit[last]].max(), upright)


@cache
def _random() -> Array:
    return np.random.RandomState(0).random_sample((3, _GRID, _GRID))
