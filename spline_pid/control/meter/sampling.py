"""Chooses the pixels to meter: a fixed number, placed so that regular patterns do not alias.

One sample falls at random in each cell of a grid, such that every row and column of pixels gets
its share; that makes stripes and coarse patterns read true. A few samples then trade columns
until fine checkerboards do too. Weights move samples instead of scaling them, so the samples need
no weights of their own. The randomness is seeded: a frame size always gets the same samples.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.meter.layouts import LUMA_WEIGHTS

_GRID = 128
SAMPLES = _GRID * _GRID

Indices = NDArray[np.intp]
Weights = NDArray[np.float64]
Signs = NDArray[np.int8]
Places = NDArray[np.uint32]

_PLACE_BITS = 16
_BOARD_CELLS = np.arange(1, 33)
"""Pixels a side. Coarser boards are resolved by the grid."""
_COLOUR_CELLS = np.array([*range(1, 11), 12, 15, 16, 20, 24, 32])
_TILE = 2
"""Grid cells a side."""
_GOLDEN_RATIO = (1 + 5 ** 0.5) / 2
_GOOD_ERROR = 0.004
"""Share of full scale."""
_TRADES = 1024
"""Pairs of cells that may swap colours. This bounds the work."""


def sample_points(columns: Weights, rows: Weights) -> tuple[Indices, Indices]:
    """Return x and y of samples whose density is the product of two weight profiles."""
    x, y = _spread(columns)[_column_ranks()], _spread(rows)
    shifts = (0 * _BOARD_CELLS, _BOARD_CELLS // 2)
    across = np.hstack([_square_waves(columns.size, _BOARD_CELLS, s) for s in shifts * 2])[x]
    down = np.hstack([_square_waves(rows.size, _BOARD_CELLS, s)
                      for s in (*shifts, *shifts[::-1])])[y]
    errors = _total(across * down) - _total(across) * _total(down) / SAMPLES
    first, second = _trading_pairs()
    _trade(x, errors, (across[second] - across[first]) * (down[first] - down[second]))
    return x, y


def masked_points(weights: NDArray[np.float32]) -> tuple[Indices, Indices]:
    """Return x and y of samples whose density follows a full weight map."""
    y = _spread(weights.sum(axis=1, dtype=np.float64))
    along = (_column_ranks() + 0.5) / SAMPLES
    x = np.empty_like(y)
    rows, starts, counts = np.unique(y, return_index=True, return_counts=True)
    for row, start, count in zip(rows, starts, counts, strict=True):
        total = np.cumsum(weights[row], dtype=np.float64)
        x[start:start + count] = np.searchsorted(total, along[start:start + count] * total[-1])
    return x, y


def unit_points(profile: Weights) -> tuple[Places, Places]:
    """Return x and y of samples whose density follows one profile along both."""
    total = np.concatenate([[0], np.cumsum(profile)])
    y = np.interp((np.arange(SAMPLES) + 0.5) / SAMPLES, total / total[-1],
                  np.linspace(0, 1 << _PLACE_BITS, total.size)).astype(np.uint32)
    return y[_column_ranks()], y


def stretch(places: Places, pixels: int) -> Places:
    """Turn unit points into pixels. Whole numbers of 32 bits are the quickest, and just suffice."""
    return places * np.uint32(pixels) >> np.uint32(_PLACE_BITS)


def resample(weights: NDArray[np.float32]) -> Indices:
    """SAMPLES indices of samples, each as often as its weight asks."""
    total = np.cumsum(weights, dtype=np.float64)
    reached = (total * (SAMPLES / total[-1]) + 0.5).astype(np.intp)
    return np.bincount(reached, minlength=SAMPLES)[:SAMPLES].cumsum()


@cache
def even_channels() -> Indices:
    """The channel that each sample reads: 0 red, 1 and 2 green (for Bayer's two), 3 blue."""
    red, green, _ = LUMA_WEIGHTS
    # Any run of this sequence has the colours in proportion, and each run goes to one tile.
    sequence = np.arange(SAMPLES) * _GOLDEN_RATIO % 1
    tile = np.arange(SAMPLES) // (_GRID * _TILE) * _GRID + _column_ranks() // (_GRID * _TILE)
    channels = np.empty(SAMPLES, np.intp)
    channels[np.argsort(tile + np.random.RandomState(1).random_sample(SAMPLES))] = (
        np.searchsorted([red, red + green / 2, red + green], sequence))
    return channels


def sample_channels(x: Indices, y: Indices) -> Indices:
    """Samples trade channels until each colour on its own reads stripes and checkerboards true."""
    channels = even_channels().copy()
    across, down = (_square_waves(int(at.max()) + 1, _COLOUR_CELLS, 0)[at] for at in (x, y))
    patterns = np.hstack([across, down, across * down])
    colours = (np.array([0, 1, 1, 2])[channels, None] == np.arange(3)).astype(np.int8)
    errors = np.concatenate([_total(patterns[colour == 1]) - _total(patterns) * colour.mean()
                             for colour in colours.T])
    first, second = _trading_pairs()
    effects = ((colours[second] - colours[first])[:, :, None]
               * (patterns[first] - patterns[second])[:, None, :])
    # Doubled, since a pattern of opposite colours adds the errors of all three.
    _trade(channels, 2 * errors, 2 * effects.reshape(_TRADES, -1))
    return channels


@cache
def _trading_pairs() -> tuple[Indices, Indices]:
    shuffled = np.random.RandomState(2).permutation(SAMPLES)
    return shuffled[:_TRADES], shuffled[-_TRADES:]


def _trade(values: Indices, errors: Weights, effects: Signs) -> None:
    """Swap `values` within the trading pairs whose `effects` cancel the largest `errors`."""
    first, second = _trading_pairs()
    by_pattern = np.ascontiguousarray(effects.T, dtype=np.float32)
    chosen: list[int] = []
    # The patterns are ±1, so full scale is twice the number of samples.
    while (bad := np.flatnonzero(np.abs(errors) > _GOOD_ERROR * 2 * SAMPLES)).size:
        gains = (errors[bad, None].astype(np.float32) * by_pattern[bad]).sum(axis=0)
        gains[chosen] = 0
        best = int(gains.argmin())
        if gains[best] >= 0 or len(chosen) == _TRADES // 4:
            break
        chosen.append(best)
        errors = errors + effects[best]
    first, second = first[chosen], second[chosen]
    values[first], values[second] = values[second], values[first]


@cache
def _column_ranks() -> Indices:
    """For samples ordered by row, their order by column: one to each cell of the grid."""
    random = np.random.RandomState(3)
    column_of, place_in_column = random.random_sample((2, _GRID, _GRID)).argsort(axis=-1)
    ranks: Indices = (column_of * _GRID + place_in_column[column_of, np.arange(_GRID)[:, None]])
    return ranks.ravel()


def _spread(weights: Weights) -> Indices:
    """SAMPLES positions in rising order, each as often as its weight asks."""
    share = weights * (SAMPLES / weights.sum())
    counts = np.floor(share).astype(np.intp)
    spare = SAMPLES - int(counts.sum())
    if spare:
        # Jitter, because evenly spaced leftovers would be a stride of their own.
        total = np.cumsum(share - counts)
        marks = (np.arange(spare) + np.random.RandomState(0).random_sample(spare)) / spare
        counts += np.bincount(np.searchsorted(total, marks * total[-1]), minlength=counts.size)
    return np.repeat(np.arange(weights.size), counts)


def _square_waves(length: int, cells: Indices, shift: Indices | int) -> Signs:
    """A column of ±1 for each cell size."""
    return (1 - 2 * ((np.arange(length)[:, None] + shift) // cells & 1)).astype(np.int8)


def _total(signs: Signs) -> Weights:
    totals: Weights = signs.sum(axis=0, dtype=np.int16).astype(np.float64)
    return totals
