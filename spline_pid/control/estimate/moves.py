"""Finds the moves that the camera can be learnt from: pairs of settled frames of one scene."""

import math
from typing import NamedTuple

import numpy as np

from spline_pid.control.estimate.actuators import Actuators
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.light import RESTLESS_STOPS, Light
from spline_pid.control.estimate.smear import Smear
from spline_pid.control.estimate.timing import Timing
from spline_pid.control.estimate.tone import Tone

_RANKS = 16
_SETTLED_STOPS = 0.06
"""A frame whose exposure is known so closely can begin or end a move, and a move is no smaller."""
_STANDS_OUT = 4.0
"""A move is learnt from if it is so many times what the light may have done meanwhile."""


class Move(NamedTuple):
    codes: Array
    """Before and after, by rank."""
    changes: Array
    """Of those codes, since the frame before each."""
    labels: Array
    """Before and after."""
    slack: list[Array]
    """By bank of filters and by filter: the stops that had yet to show."""
    noise: float
    """Stops by which the light may have changed meanwhile."""
    activity: float
    """Of the light, of late."""
    known: bool
    """False if the exposure before is not known, which leaves only the curve's shape to learn."""
    size: float
    """Stops."""


class _End(NamedTuple):
    codes: Array
    change: Array
    labels: Array
    gaps: list[tuple[Array, Array]]
    innovation: float
    unrest: float
    drift: float
    activity: float
    known: bool
    spoilt: list[Array]

    def slack(self, number: int, bank: Smear) -> Array:
        low, high = self.gaps[number]
        slack: Array = np.maximum(-low, high) + bank.tail_doubt * abs(self.innovation)
        slack += self.spoilt[number]
        return slack


class MoveFinder:
    def __init__(self) -> None:
        self._start: _End | None = None
        self._labels: list[float] = []
        """Of the last settled frame."""
        self._frames, self._stops = 0, math.inf

    def rest(self, light: Light) -> None:
        """The frame is as the last, and nothing is on its way."""
        self._frames = 0
        if (start := self._start) and (start.innovation or start.activity > 1.5 * light.activity):
            self._start = start._replace(change=0 * start.change, innovation=0.0, drift=0.0,
                                         unrest=light.unrest, activity=light.activity)

    def see(self, codes: Array, change: Array, frames: int, timing: Timing, tone: Tone,
            actuators: Actuators) -> Move | None:
        start, light = self._start, timing.light
        self._frames += frames
        way = abs(timing.most - self._stops) if start else 0.0
        if timing.most - timing.least > _SETTLED_STOPS * max(1, way / 1.5) or (
                timing.unknown and start) or timing.spoilt:
            return None
        end = self._start = _End(codes, change, timing.shown, timing.gaps, light.innovation,
                                 light.unrest, abs(light.drift), light.activity, not timing.unknown,
                                 [timing.sensor.spoilt, timing.motor.spoilt])
        frames, self._frames, self._stops = self._frames, 0, timing.most
        before, self._labels = self._labels, end.labels.tolist()
        if start is None or (ranks := tone.shared_ranks(start.codes, codes)) is None:
            return None
        # The calmer end speaks for the light, since a wrong curve makes a move look rough.
        noise = (_SETTLED_STOPS / _STANDS_OUT + min(start.unrest, end.unrest) * math.sqrt(frames)
                 + min(start.drift, end.drift) * frames
                 + max(start.activity - RESTLESS_STOPS / 2, 0))
        calm = 2 * noise < _SETTLED_STOPS  # Then moves that are too small are added up.
        if start.known and before == self._labels:
            if calm and start.labels.tolist() != before and abs(light.innovation) < 2 * noise:
                self._start, self._frames = start, frames
            return None
        labels, middle = np.array([start.labels, end.labels]), (ranks.start + ranks.stop) // 2
        size = max(abs(one - other) for one, other in (
            actuators.stops(labels).tolist(),
            tone.light(np.array([start.codes[middle], codes[middle]])).tolist()))
        if size < _STANDS_OUT * noise:
            if calm:
                self._start, self._frames = start, frames
            return None
        kept = np.linspace(ranks.start, ranks.stop - 1, _RANKS).round().astype(int)
        slack = [start.slack(n, bank) + end.slack(n, bank)
                 for n, bank in enumerate((timing.sensor, timing.motor))]
        return Move(np.array([start.codes[kept], codes[kept]]),
                    np.array([start.change[kept], change[kept]]), labels, slack, noise,
                    start.activity, start.known, size)
