"""The forecast stage: simple forecasters of the need compete on their recent record."""

import math
from collections import deque

import numpy as np

_FRAMES = 96
"""Of history, and so the longest lead and the longest period."""
_MEMORY = 0.98
"""The share of its loss that a forecaster keeps from frame to frame."""
_WORST_LOSS = 4.0
"""Stops squared. One long step must not outweigh a record."""
_FARTHEST_TREND_STOPS = 0.7
_GAMMA = 2.2
_FORECASTERS = [
    # A factor on its loss, and a handicap in stops squared.
    (1.0, 0.0),  # The last value, plus its trend.
    (1.02, 0.01),  # The last value.
    (1.1, 0.02),  # The median of 3 frames.
    (1.1, 0.02),  # The median of 7.
    (1.1, 0.02),  # The mean of 12.
    (1.1, 0.02),  # The mean of 48.
]
_BEATS = np.arange(2, _FRAMES + 1)
"""Under a lamp that flickers there is one more for each period of its beat. Each is scored on
foreseeing the swing, but answers with its mean, so that the swing is not chased."""
_FACTORS, _HANDICAPS = np.array([*_FORECASTERS, *[(0.5, 0.03)] * _BEATS.size]).T
_INCUMBENT = 0.95
"""A factor on the loss of the last choice, since each change of forecaster moves the exposure."""


class Forecast:
    def __init__(self, need: float) -> None:
        self._needs = np.full(_FRAMES, need)
        """Newest first."""
        self._said = deque([[need] * len(_FORECASTERS)] * _FRAMES, maxlen=_FRAMES)
        self._losses = np.zeros(_FACTORS.size)
        self._base, self._rested = 0.0, 0
        self.choice = 0

    def rebase(self, stops: float) -> None:
        """The same exposures now count for this much more."""
        self._base += stops

    def see(self, need: float, lead: float, flickers: bool = False) -> float:
        """The need `lead` frames from now, in stops."""
        need, lead = need - self._base, min(max(round(lead), 1), _FRAMES)
        if self.choice < 4 and all(said[:4] == [need] * 4
                                   for said in (self._said[-1], self._said[-lead])):
            self._rested += 1  # Only the means have anything left to lose.
            return need + self._base
        if rested := min(self._rested, _FRAMES - 1):
            self._needs[rested:] = self._needs[:-rested]
            self._needs[:rested] = held = self._said[-1][1]
            self._said.extend([[held] * len(_FORECASTERS)] * rested)
        self._losses *= _MEMORY ** (self._rested + 1)
        self._rested = 0
        cycles_ago = self._needs.take(-(-max(3 * lead, 8) // _BEATS) * _BEATS - 1, mode='clip')
        misses = np.concatenate([self._said[-lead], cycles_ago]) - need
        self._losses += np.minimum(misses * misses, _WORST_LOSS)
        self._needs[1:], self._needs[0] = self._needs[:-1], need
        needs, levels = self._needs.tolist(), np.exp2(self._needs / -_GAMMA).tolist()
        said = [need + _trend(needs, lead), need, sorted(needs[:3])[1], sorted(needs[:7])[3],
                _mean(levels[:12]), _mean(levels[:48])]
        self._said.append(said)
        scores = self._losses * _FACTORS + _HANDICAPS
        scores[self.choice] *= _INCUMBENT
        # A beat must explain the light far better than its mean does, which a step cannot.
        rows, beats = len(said), scores[len(said):]
        beats[(beats > scores[rows - 1] / 8) | (not flickers)] = np.inf
        self.choice = int(scores.argmin())
        period = self.choice - rows + 2
        return (said[self.choice] if period < 2 else _mean(levels[:period])) + self._base


def _mean(levels: list[float]) -> float:
    """The need that puts the mean of these brightnesses on the setpoint."""
    return -_GAMMA * math.log2(sum(levels) / len(levels))


def _trend(needs: list[float], lead: int) -> float:
    """Three changes that go the same way are carried on, at the pace of the least."""
    last, second, first = (needs[k] - needs[k + 1] for k in range(3))
    if first * second <= 0 or second * last <= 0:
        return 0.0
    damping = min(1.0, last / second)
    stops = min(first, second, last, key=abs) * sum(damping ** k for k in range(1, lead + 1))
    return min(max(stops, -_FARTHEST_TREND_STOPS), _FARTHEST_TREND_STOPS)
