"""What a drive level does to the picture, learnt from the picture alone."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from spline_pid.control.command import Range
from spline_pid.parameters.schema import Settings

READABLE = Range(0.015, 0.95)
"""Brightness, beyond which it hardly tells how the blades move."""
_LENSES = np.array([(hold, dead_zone) for dead_zone in np.linspace(0, 0.08, 9)
                    for hold in np.linspace(-0.22, 0.22, 45)])
_LAGS_S = np.array([0.0, 0.07])
_DELAYS = range(-2, 5)
"""The candidates. Holding levels and delays count from the configured ones."""
_GAINS = Range(7.0, 1500.0)
"""From a slow lens wide open to a pinhole."""
_STIFFENINGS = Range(0.05, 0.55)
"""The gain falls as this power of the light that the blades add: hardly, on a lens that is even
in stops, and most where light is the opening squared."""
_NOISE_STOPS = 0.006
"""From frame to frame, at least."""
_END_STOP = 1e-9
"""The chance that pushed blades meet an end stop in a frame; low, as a frame counts only partly."""
_GRUDGE = 40.0
"""Log odds. No candidate falls further behind the best, so a lens that changes is found anew."""


class View(NamedTuple):
    brightness: float
    excess: float = 0.0
    """Stops of light beyond what the setpoint needs, by the estimator's tone curve."""
    contrast: float = 1.0
    """Stops of light for a stop of brightness."""


class Blades:
    """Assumes speed = gain * push, late and lagging. Push is the drive outside the dead zone.

    Speed is in stops a second. Candidate lenses are scored on how they predict it. Each follows
    its own gain, which goes with the opening, and its own chance of being at an end stop.
    """

    def __init__(self, settings: Settings) -> None:
        hold, dead_zone, delay = (settings[name] for name in (
            'iris.hold', 'iris.dead_zone', 'predictor.delay_frames'))
        holds, zones = _LENSES[:, 0] + hold, _LENSES[:, 1]
        self._edges = np.array([holds - zones, holds + zones], np.float32)
        self._delays = np.array([delay + more for more in _DELAYS if delay + more > 0 and (
            settings['predictor.learn'] or not more)])
        self._pushes = np.zeros((self._delays[-1], _LAGS_S.size, holds.size), np.float32)
        """Of each candidate after its lag, newest first."""
        self._drives = deque([hold] * len(self._pushes), maxlen=len(self._pushes))
        self._costs = (((holds - hold) / 0.1) ** 2 + ((zones - dead_zone) / 0.03) ** 2
                       + 10 * _LAGS_S[:, None] + np.abs(self._delays - delay)[:, None, None]
                       ).astype(np.float32) / 2
        self._gains = np.full_like(self._costs, 4 * _GAINS.low)  # Half open.
        self._doubts = np.ones_like(self._costs)
        """The variances of the gains' logarithms."""
        self._stopped = np.zeros_like(self._costs)
        """The chance of being at an end stop, negative for the closed one."""
        self._learns, self._view = settings['predictor.enabled'], View(0.0)
        self._unrest, self.speed, self._quiet_s = deque([0.0] * 15, maxlen=15), 0.0, 0.0
        self.noise, self._stiffening = _NOISE_STOPS, 0.35
        self._choose()

    @property
    def hold(self) -> float:
        return (self.closes + self.opens) / 2

    @property
    def safe(self) -> float:
        """The holding level, or more if a plausible lens would close at it."""
        plausible = self._costs.min(axis=(0, 1)) < self._costs.min() + 3
        return max(self.hold, float(self._edges[0, plausible].max()) + 0.005)

    @property
    def shown(self) -> float:
        """The drive that moved the newest frame."""
        return float(self._drives[self.delay - 1])

    def drive(self, push: float) -> float:
        return (self.opens if push > 0 else self.closes) + push if push else self.hold

    def push(self, drive: float) -> float:
        return drive - min(max(drive, self.closes), self.opens)

    def gain_at(self, excess: float) -> float:
        """Once the blades have taken the picture there; too high, if clipping may hide the way."""
        closing = self._view.excess - excess
        return float(self.gain * 2 ** (closing * self._stiffening + 0.14 * max(closing, 0)))

    def forecast(self, period: float) -> float:
        """The excess at which the blades would stop, if they were held from now on."""
        pushes = self._pushes[:, self._best[1], self._best[2]].tolist()
        coming = sum(pushes[:self.delay - 1]) * period + pushes[0] * max(self.lag - period / 2, 0)
        growth = Range(0.3, 3.0).clamp(1 + math.log(2) * self._stiffening * coming * self.gain)
        return self._view.excess + math.log2(growth) / self._stiffening

    def see(self, view: View, drive: float, frames: int, period: float, alone: bool = True) -> None:
        """`drive` was in force for these `frames`. Unless `alone`, more than the blades acted."""
        pushes, before, self._view = self._pushes, self._view, view
        # The trace keeps lagging pushes from decaying into denormals, which are slow.
        push = drive - np.minimum(np.maximum(self._edges[0], drive), self._edges[1]) + 1e-9
        for _ in range(frames):
            self._drives.appendleft(drive)
            pushes[1:] = pushes[:-1]
            pushes[0] += (push - pushes[0]) * -np.expm1(-period / (_LAGS_S[:, None] + 1e-9))
        shift, dt = view.excess - before.excess, frames * period
        # The tone curve reads the darker ranks of a picture that is nearly white.
        readable = all(READABLE.low < end.brightness < 0.98 for end in (before, view))
        if self._learns and alone and readable:
            # Travel is smooth, so only what is jerky for long counts as rough light.
            self._unrest.append(min(abs(shift), abs(shift - self.speed * dt)))
            self.noise = max(_NOISE_STOPS, 2.5 * sorted(self._unrest)[2])
            # Half a second of a still picture says all that it can.
            quiet = abs(shift) < 3 * self.noise and not self.push(drive)
            self._quiet_s = self._quiet_s + dt if quiet else 0.0
            if self._quiet_s < 0.5:
                self._score(shift, dt)
        elif self._learns and alone and shift < -1.5:
            self._follow(shift)  # Out of white, or into black. A gain that is too high is safe.
        self.speed = shift / dt

    def _follow(self, stops: float) -> None:
        """Blades that were pushed this way have a new gain, and it is less sure."""
        driven = self._pushes[self._delays - 1] * stops > 0
        growth = np.float32(2 ** (-self._stiffening * stops) - 1)
        self._gains = np.minimum(self._gains * (1 + driven * growth), 10 * _GAINS.high)
        self._doubts = np.minimum(self._doubts + 0.13 * abs(stops), 1)
        self.gain = _GAINS.clamp(float(self._gains[self._best]))

    def _score(self, shift: float, dt: float) -> None:
        """Weigh the candidates, and run a Kalman filter on the log gain of each."""
        pushes, noise = self._pushes[self._delays - 1] * np.float32(dt), self.noise
        travel = shift ** 3 / (shift ** 2 + (2 * noise) ** 2)
        self._follow(travel)
        gains, doubts, expected = self._gains, self._doubts, self._gains * pushes
        misses, squares = shift - expected, expected * expected
        calm = noise ** 2 + (0.1 * shift) ** 2
        variances = squares * (doubts + 0.15 ** 2) + calm
        stopped = np.maximum(self._stopped * np.sign(pushes), _END_STOP)
        moving = 1 / np.sqrt(variances) / (1 + misses * misses / variances / 3) ** 2
        still = 1 / math.sqrt(calm) / (1 + shift ** 2 / calm / 3) ** 2
        likelihood = moving + stopped * (still - moving)
        # A jump of the light is no candidate's fault, and neighbouring frames miss alike.
        costs = self._costs - 0.3 * np.log(likelihood + 0.02 / (abs(shift) + noise))
        self._costs = np.minimum(costs - costs.min(), _GRUDGE)
        self._stopped = np.minimum(stopped * still / likelihood, 0.9) * np.sign(pushes)
        # Blades that stand are held by something, and tell nothing of their gain.
        shares = moving / (moving + still) * squares * doubts / variances
        ratios = (shift / (expected + 1e-12)).clip(0.4, 2.5)
        self._gains = (gains * np.exp(np.log(ratios) * shares)).clip(_GAINS.low, _GAINS.high)
        self._doubts = doubts * (1 - shares)
        self._choose()
        if pushes[self._best] * shift > 0:
            steeper = math.log(self.gain / gains[self._best]) * Range(-0.6, 0.6).clamp(travel)
            self._stiffening = _STIFFENINGS.clamp(self._stiffening - 0.3 * steeper)

    def _choose(self) -> None:
        self._best = delay, lag, _ = np.unravel_index(self._costs.argmin(), self._costs.shape)
        self.delay, self.lag = int(self._delays[delay]), float(_LAGS_S[lag])
        """In frames, and in seconds."""
        odds = np.exp(-self._costs[delay, lag])
        self.closes, self.opens = (float(edge) for edge in self._edges @ odds / odds.sum())
        self.gain = float(self._gains[self._best])
