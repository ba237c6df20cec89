"""Chooses the pixels to meter: a fixed number, placed so that regular patterns do not alias.

Every row and every column gets its share of the samples, which makes stripes read true. Rows are
paired with columns along an irrational rotation, and a few pairings are traded until
checkerboards read true too. Weights move samples instead of scaling them, so the samples need no
weights of their own.
"""

import math

import numpy as np
from numpy.typing import NDArray

from spline_pid.metering.layouts import LUMA_WEIGHTS

SAMPLES = 8192

Indices = NDArray[np.intp]
Weights = NDArray[np.float64]

_ROTATIONS = [math.sqrt(n) % 1 for n in range(2, 16) if math.sqrt(n) % 1]
_CHANNEL_ROTATION = 0.7548776662466927
"""One over the plastic number, unrelated to any square root."""
_BOARD_CELLS = np.arange(1, 129)
"""Pixels a side; coarser boards are resolved by the samples anyway."""
_GOOD_BOARD_ERROR = 0.002
_TRADES = 1024


def sample_points(columns: Weights, rows: Weights) -> tuple[Indices, Indices]:
    """Return x and y of samples whose density is the product of two weight profiles."""
    x, y = _spread(columns), _spread(rows)
    waves_x, waves_y = _square_waves(columns.size), _square_waves(rows.size)
    # The second pairing shifts the boards by half a cell along one axis.
    waves_x, waves_y = np.hstack([waves_x, waves_x]), np.hstack([waves_y, waves_y[:, ::-1]])
    at_y = waves_y[y]
    true_sums = waves_x[x].mean(axis=0) * at_y.sum(axis=0)

    def board_errors(paired: Indices) -> Weights:
        errors: Weights = (waves_x[paired] * at_y).sum(axis=0, dtype=np.int16) - true_sums
        return errors

    x = min((x[_ranks(rotation)] for rotation in _ROTATIONS),
            key=lambda paired: np.abs(board_errors(paired)).max())
    # Two samples can trade columns without upsetting the share of any row or column.
    first, second = np.random.RandomState(0).permutation(SAMPLES)[:2 * _TRADES].reshape(2, -1)
    effects = ((waves_x[x[second]] - waves_x[x[first]]) * (at_y[first] - at_y[second]))
    chosen = _cancelling(board_errors(x), effects)
    x[first[chosen]], x[second[chosen]] = x[second[chosen]], x[first[chosen]]
    return x, y


def _cancelling(errors: Weights, effects: NDArray[np.int8]) -> list[int]:
    """Greedily picks rows of `effects` whose sum cancels the largest `errors`."""
    by_board = np.ascontiguousarray(effects.T, dtype=np.float32)
    chosen: list[int] = []
    while len(chosen) < _TRADES // 4:
        bad = np.flatnonzero(np.abs(errors) > _GOOD_BOARD_ERROR * 2 * SAMPLES)
        if not bad.size:
            break
        gains = (errors[bad, None] * by_board[bad]).sum(axis=0)
        gains[chosen] = 0
        best = int(gains.argmin())
        if gains[best] >= 0:
            break
        chosen.append(best)
        errors = errors + effects[best]
    return chosen


def masked_points(weights: NDArray[np.float32]) -> tuple[Indices, Indices]:
    """Return x and y of samples whose density follows a full weight map."""
    y = _spread(weights.sum(axis=1, dtype=np.float64))
    along = (_ranks(_ROTATIONS[0]) + 0.5) / SAMPLES
    x = np.empty_like(y)
    rows, starts, counts = np.unique(y, return_index=True, return_counts=True)
    for row, start, count in zip(rows, starts, counts, strict=True):
        total = np.cumsum(weights[row], dtype=np.float64)
        x[start:start + count] = np.searchsorted(total, along[start:start + count] * total[-1])
    return x, y


def sample_channels() -> Indices:
    """The channel that each sample reads: 0 red, 1 and 2 green (for Bayer's two), 3 blue."""
    red, green, _ = LUMA_WEIGHTS
    return np.searchsorted([red, red + green / 2, red + green],
                           (_ranks(_CHANNEL_ROTATION) + 0.5) / SAMPLES)


def _ranks(rotation: float) -> Indices:
    ranks = np.empty(SAMPLES, np.intp)
    ranks[np.argsort(np.arange(SAMPLES) * rotation % 1)] = np.arange(SAMPLES)
    return ranks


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


def _square_waves(length: int) -> NDArray[np.int8]:
    """A column of ±1 for each cell size; then, in reverse order, the same half a cell along."""
    position = np.arange(length)[:, None]
    cells = np.hstack([position // _BOARD_CELLS,
                       ((position + _BOARD_CELLS // 2) // _BOARD_CELLS)[:, ::-1]])
    return (1 - 2 * (cells & 1)).astype(np.int8)
