"""Which command the picture shows: a hidden Markov model, under each of many delays.

The hidden state is the age of that command in frames. Age 0 answered the frame before, so a camera
with a delay of 3 rests at age 2.
"""

import numpy as np

from spline_pid.control.estimate.bayes import Array, fixed_share, from_logs

AGES = 81
"""The last age stands for all greater ones."""

_PUNCTUAL = 0.99
"""The chance that a command lands on the frame on which it is last due."""
_STALLED = 0.2
"""On each frame: the chance that one which is over a frame late lands, as on a busy bus."""
_SHARE = 1e-5
_KINDS = [
    # Delay and spread in frames, and log prior.
    (delay, spread,
     -min(abs(delay - 2.5), 5) - 0.2 * min(max(delay - 7, 0), 25) - (spread > 0) * (2 + spread / 4))
    for delays, spreads in ((range(1, 7), (0, 1, 2, 4, 6, 9, 14)), (range(7, 25), (0, 4)),
                            (range(25, 65, 4), (4,)))
    for delay in delays for spread in spreads]
_EARLIER = np.tri(AGES, k=-1, dtype=np.float32)


class Delay:
    def __init__(self, delay: int, spread: int, odds: float, learns: bool) -> None:
        """The configured delay is `odds` times as likely as all others."""
        others = _KINDS if learns else [(1, 2 * delay + spread + 4, 0.0)]
        self.delays, self.spreads, log_prior = np.array([(delay, spread, 0.0), *others]).T
        self._learns = learns
        self._prior = np.append(odds, from_logs(log_prior[1:])) / (odds + 1)
        overdue = np.arange(AGES) + 1 - self.delays[:, None]
        chances_left = np.maximum(self.spreads[:, None] + 1 - overdue, 1)
        # By kind and age: the chance that a command so old, if not yet shown, shows now.
        due = (overdue >= 0) * np.minimum(1 / chances_left, _PUNCTUAL)
        self._lands = np.diff(due, prepend=0).astype(np.float32)
        self._pace = np.where(overdue > self.spreads[:, None] + 1, _STALLED, 1).astype(np.float32)
        self._stays = 1 - self._pace * (due.astype(np.float32) - self._lands)
        self._joint = (self._prior[:, None] * (np.arange(AGES) == 0)).astype(np.float32)
        self.ages: Array = self._joint.sum(axis=0)
        """The probability of each age."""
        self.weights, self._best = self._prior, 0

    @property
    def frames(self) -> float:
        """The usual delay."""
        return float(self.delays[self._best] + self.spread / 2)

    @property
    def spread(self) -> float:
        return float(self.spreads[self._best])

    def see(self, by_run: Array, runs: Array, frames: int) -> None:
        """`runs` numbers the command at each age. `by_run[i, j]` is the likelihood of the frame, if
        command i gave way to command j."""
        likelihood = by_run.astype(np.float32).take(runs, 0).take(runs, 1)
        joint = np.zeros_like(self._joint)
        joint[:, frames:] = self._joint[:, :-frames]
        joint[:, -1] += self._joint[:, -frames:].sum(axis=1)
        joint = (joint * self._stays * likelihood.diagonal()
                 + ((joint * self._pace) @ (likelihood * _EARLIER)) * self._lands)
        joint += 1e-20  # Denormal numbers are slow.
        scores = joint.sum(axis=1)
        weights = self.weights = fixed_share(scores, self._prior, _SHARE)
        self._joint = joint * (weights / scores).astype(np.float32)[:, None]
        self.ages = self._joint.sum(axis=0)
        self._best = int(weights.argmax()) * self._learns
