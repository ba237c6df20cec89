"""What a drive level does to the picture, learnt from the picture alone."""

import math
from collections import deque

import numpy as np

from spline_pid.control.command import Range
from spline_pid.parameters.schema import Settings

READABLE = Range(0.015, 0.95)
"""Brightness, beyond which the picture does not tell how the blades move."""

_HOLDS = np.linspace(-0.22, 0.22, 45)
_DEAD_ZONES = np.linspace(0, 0.08, 9)
_LAGS_S = np.array([0.0, 0.07])
_DELAYS = range(-2, 5)
"""The candidates. Holding levels and delays count from the configured ones."""
_GAINS, _FIRST_GAIN = Range(2.5, 500.0), 10.0
"""From a slow lens wide open to a pinhole; and one half open."""
_STIFFENINGS, _FIRST_STIFFENING = Range(0.1, 1.1), 0.7
"""The gain falls as this power of the light that the blades add: hardly, on a lens that is even
in stops, and most where light is the opening squared."""
_CAUTION = 0.3
"""Added to it while closing, since clipping hides how fast the picture will fall."""
_NOISE = 0.002
"""Of log brightness, from frame to frame, at least."""
_EVIDENCE = 0.3
"""What a frame counts for, since the misses of neighbouring frames are alike."""
_GRUDGE, _PLAUSIBLE = 40.0, 5.0
"""Log odds. No candidate falls further behind the best, so a lens that changes is found anew."""


class Blades:
    """Assumes speed = gain * push, late and lagging. Push is the drive outside the dead zone.

    Speed is that of log brightness, per second. Candidate lenses are scored on how they predict
    it. The gain goes with the opening, which is unknown, so each follows its own.
    """

    def __init__(self, settings: Settings) -> None:
        hold, dead_zone, delay = (settings[name] for name in (
            'iris.hold', 'iris.dead_zone', 'predictor.delay_frames'))
        holds, zones = (grid.ravel() for grid in np.meshgrid(hold + _HOLDS, _DEAD_ZONES))
        self._edges = np.array([holds - zones, holds + zones], np.float32)
        self._delays = np.array([delay + more for more in _DELAYS if delay + more > 0 and (
            settings['predictor.learn'] or not more)])
        self._pushes = np.zeros((self._delays[-1], _LAGS_S.size, holds.size), np.float32)
        """Of each candidate after its lag, newest first."""
        self._drives = deque([hold] * len(self._pushes), maxlen=len(self._pushes))
        self._costs = (((holds - hold) / 0.1) ** 2 + ((zones - dead_zone) / 0.03) ** 2
                       + 10 * _LAGS_S[:, None] + np.abs(self._delays - delay)[:, None, None]
                       ).astype(np.float32) / 2
        self._gains = np.full_like(self._costs, _FIRST_GAIN)
        self._doubts = np.ones_like(self._costs)
        """The variances of the gains' logarithms."""
        self._level = self.speed = self._quiet_s = 0.0
        self.noise, self._stiffening = _NOISE, _FIRST_STIFFENING
        self.mark()
        self._choose()

    @property
    def hold(self) -> float:
        return (self.closes + self.opens) / 2

    @property
    def safe(self) -> float:
        """The holding level, or more if a plausible lens would close at it."""
        plausible = self._costs.min(axis=(0, 1)) < self._costs.min() + _PLAUSIBLE
        return max(self.hold, float(self._edges[0, plausible].max()) + 0.005)

    @property
    def shown(self) -> float:
        """The drive that moved the newest frame."""
        return float(self._drives[self.delay - 1])

    def drive(self, push: float) -> float:
        return (self.opens if push > 0 else self.closes) + push if push else self.hold

    def push(self, drive: float) -> float:
        return drive - min(max(drive, self.closes), self.opens)

    def gain_at(self, level: float) -> float:
        """Once the blades have taken the picture to this brightness; too high, if in doubt."""
        closing = _light(self._level) / _light(level)
        return float(self.gain * closing ** (self._stiffening + _CAUTION * (closing > 1)))

    def forecast(self, period: float) -> float:
        """The brightness at which the blades would stop, if they were held from now on."""
        pushes = self._pushes[:, self._best[1], self._best[2]].tolist()
        coming = sum(pushes[:self.delay - 1]) * period + pushes[0] * max(self.lag - period / 2, 0)
        growth = Range(0.3, 3.0).clamp(1 + self._stiffening * coming * self.gain)
        return -math.expm1(-_light(self._level) * math.pow(growth, 1 / self._stiffening))

    def mark(self) -> None:
        self._marked = self._costs, self._gains, self._doubts

    def retract(self) -> None:
        """Forget the frames since `mark`: the blades were at an end stop."""
        self._costs, self._gains, self._doubts = self._marked
        self._choose()

    def see(self, level: float, drive: float, frames: int, period: float, learn: bool) -> None:
        """`drive` was in force for the `frames` since the last call."""
        pushes, before, self._level = self._pushes, self._level, level
        # The trace keeps lagging pushes from decaying into denormals, which are slow.
        push = drive - np.minimum(np.maximum(self._edges[0], drive), self._edges[1]) + 1e-9
        for _ in range(frames):
            self._drives.appendleft(drive)
            pushes[1:] = pushes[:-1]
            pushes[0] += (push - pushes[0]) * -np.expm1(-period / (_LAGS_S[:, None] + 1e-9))
        self.speed = math.log(_light(level) / _light(before)) / (frames * period)
        # Half a second of a still picture say all that it can.
        quiet = abs(self.speed) * period < 3 * self.noise and not self.push(drive)
        self._quiet_s = self._quiet_s + period if quiet else 0.0
        if learn and self._quiet_s < 0.5 and (
                READABLE.low < min(before, level) and max(before, level) < READABLE.high):
            self._score(self.speed, frames * period)

    def _score(self, speed: float, dt: float) -> None:
        pushes, noise = self._pushes[self._delays - 1], self.noise / dt
        # A Kalman filter on each log gain, whose doubt grows as the picture changes.
        driven = pushes * speed > 0
        gains = self._gains * (1 + driven * np.float32(math.expm1(-self._stiffening * speed * dt)))
        doubts = np.minimum(self._doubts + 0.4 * abs(speed * dt), 1)
        expected = gains * pushes
        misses, squares = speed - expected, expected * expected
        variances = squares * (doubts + 0.15 ** 2) + noise ** 2 + (0.1 * speed) ** 2
        # Heavy tails, and a cap: a jump of the light is no candidate's fault.
        costs = self._costs + _EVIDENCE * np.minimum(
            np.log(variances) / 2 + 2 * np.log(1 + misses * misses / variances / 3),
            math.log(abs(speed) + noise) + 4)
        self._costs = np.minimum(costs - costs.min(), _GRUDGE)
        shares = squares * doubts / variances
        ratios = (speed / (expected + 1e-9)).clip(0.4, 2.5)
        self._gains = (gains * np.exp(np.log(ratios) * shares)).clip(_GAINS.low, _GAINS.high)
        self._doubts = doubts * (1 - shares)
        self._choose()
        if driven[self._best]:
            steeper = math.log(self.gain / gains[self._best]) * Range(-0.2, 0.2).clamp(speed * dt)
            self._stiffening = _STIFFENINGS.clamp(self._stiffening - 2 * steeper)
        miss = min(abs(float(misses[self._best])) * dt, 3 * self.noise)
        self.noise = max(_NOISE, self.noise + (miss - self.noise) * min(dt, 1))

    def _choose(self) -> None:
        self._best = delay, lag, _ = np.unravel_index(self._costs.argmin(), self._costs.shape)
        self.delay, self.lag = int(self._delays[delay]), float(_LAGS_S[lag])
        """In frames, and in seconds."""
        odds = np.exp(-self._costs[delay, lag])
        self.closes, self.opens = (float(edge) for edge in self._edges @ odds / odds.sum())
        self.gain = float(self._gains[self._best])


def _light(level: float) -> float:
    """Brightness with some of the clipping undone, so that a speed means the same near white."""
    return -math.log1p(-min(max(level, 0.005), 0.995))
