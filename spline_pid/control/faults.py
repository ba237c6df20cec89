"""Notices a camera that ignores commands or undoes them."""

import math

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.statistics import BANDS, FULL_SCALE, Statistics

_GAMMA = 2.2
"""Stops of light for a stop of brightness. A camera that does not answer teaches no better one."""
_READABLE = (0.08, 0.7)
"""A lower mean may be a capped lens over a black level, and a higher first quartile a white-out."""
_FLAT_STOPS = 0.1
"""A change or a miss that still counts as none."""
_TELLING_STOPS = 0.8
"""Less may be lost in an actuator's steps, or be undone by adaptive gamma."""
_SHOWS = 0.2
"""Any camera that answers shows more than this share of a command."""
_PATIENCE_S = 1.0
_PULLS = (0.04, 0.4)
"""The share of its own error that an auto gain mends in a frame."""
_SURE_SIGMAS = 8.0


class Unresponsive:
    """The picture stays off the setpoint, and shows neither the commands' travel nor a jolt in
    their pace. Travel alone would not do: in a fade, commands move under a steady picture."""

    def __init__(self) -> None:
        self.found = False
        self._level, self._sent, self._pace = math.inf, math.nan, 0.0
        self._travel = self._roughest = self._seconds = self._frames = self._fade = 0.0
        self._start, self._paces = (self._level, self._sent), (0.0, 0.0)
        """The least and the most stops that the commands have moved in a frame."""

    @property
    def past_doubt(self) -> bool:
        """The commands have gone further than any dead zone of a camera that works."""
        return self.found and self._travel > 4

    @property
    def suspected(self) -> bool:
        return self.found or self._frames > 0

    def see(self, frame: Statistics, setpoint: float, command: Command, ladder: Ladder,
            delay: float, seconds: float) -> bool:
        """`command` is the newest in force, and is due within `delay` frames. Returns whether one
        has just become overdue."""
        level, sent = _GAMMA * math.log2(frame.brightness + 1e-9), ladder.stops(command)
        shift, pace = abs(level - self._level), 0.0 if math.isnan(self._sent) else sent - self._sent
        self._fade = max(self._fade, min(abs(pace), abs(self._pace)) * (pace * self._pace > 0))
        self._level, self._sent, self._pace = level, sent, pace
        jolt = self._paces[1] - self._paces[0]
        miss = _GAMMA * math.log2(frame.level(setpoint) / setpoint + 1e-9)
        if abs(miss) < _FLAT_STOPS or not _readable(frame) or (
                shift > _FLAT_STOPS + _SHOWS * min(jolt, 1.0)):
            self.found = False
            return self._begin(pace)
        # A slow change is no proof of an answer, since another camera's scene drifts too.
        if abs(level - self._start[0]) > _FLAT_STOPS + _SHOWS * min(self._travel, 4.0):
            return self._begin(pace)
        self._paces = min(self._paces[0], pace), max(self._paces[1], pace)
        self._travel = max(self._travel, abs(sent - self._start[1]))
        self._roughest = max(self._roughest, shift)
        # Had the commands been following a fade, it would go on in the picture once they stop.
        due = max(_SHOWS * jolt, self._fade * (pace == 0))
        unseen = due > max(2 * self._roughest, _FLAT_STOPS / 10)
        self._frames = (self._frames + 1) * (unseen and self._travel > 2 * _FLAT_STOPS)
        self._seconds = (self._seconds + seconds) * (unseen and self._travel > _TELLING_STOPS)
        shown = (level - self._start[0]) * math.copysign(1.0, sent - self._start[1])
        # With no gain to try as well, a dark picture may only have met a silent shutter limit.
        proves = miss > 0 or ladder.gain.low < ladder.gain.high or ladder.moves_iris
        self.found |= proves and shown < _FLAT_STOPS + _SHOWS / 4 * self._travel and (
            self._seconds >= _PATIENCE_S and self._frames > 4 * (delay + 1))
        return self._frames == math.ceil(delay)

    def _begin(self, pace: float) -> bool:
        self._start, self._paces = (self._level, self._sent), (pace, pace)
        self._travel = self._roughest = self._seconds = self._frames = self._fade = 0.0
        return False


class Contradiction:
    """The camera reports other values than it was sent, once those are due."""

    def __init__(self) -> None:
        self._sent: list[float] = []
        self._gaps, self._frames = [0.0, 0.0], 0

    def see(self, reported: Array, sent: list[float], delay: float) -> bool:
        """Shutter and gain, in stops. A lasting gap, as from a wrong unit, counts once."""
        self._frames, self._sent = (self._frames + 1) * (sent == self._sent), sent
        if self._frames < delay:
            return False
        before, self._gaps = self._gaps, (reported - sent).tolist()
        return any(abs(gap) > 3 * _FLAT_STOPS and abs(gap - old) > 3 * _FLAT_STOPS
                   for gap, old in zip(self._gaps, before, strict=True))


class OwnGain:
    """Fits each frame's innovation to the level of the frame before, and to the loop's own move.

    An auto gain pulls the picture towards its target, the harder the further off it is, and goes
    on pulling at our setpoint. A fade does not depend on the level. Adaptive gamma and slow
    actuators soon stop. Flicker gives a pull too, but explains only half that share of variance.
    """

    def __init__(self) -> None:
        self.found = False
        self._level = self._side = self._pull = self._target = 0.0
        self._moments: Array | None = None
        self._undone = 0.0
        """The stops that the picture has moved by itself while near the setpoint."""

    def see(self, level: float, shift: float, innovation: float) -> None:
        """All in stops. `level` is the picture's, above the setpoint."""
        before, self._level, move = self._level, level, shift - innovation
        # The gain has run to one end of its range, so only a pull the other way can be missed.
        if self.found and abs(move) < _FLAT_STOPS and (
                (before - self._target) * self._side > _TELLING_STOPS):
            self.found = innovation / (self._target - before) > _SHOWS * self._pull
        if abs(innovation) + abs(move) < _FLAT_STOPS / 10 or abs(self._undone) > 4:
            self._moments, self._undone = None, 0.0
        elif abs(innovation) > _TELLING_STOPS or abs(before) > 3:
            self._undone = 0.0  # The light has jumped, or the picture may have clipped.
        else:
            row = np.array([1.0, before, move, innovation]) / math.hypot(1, move / _FLAT_STOPS / 2)
            moments = 1e-5 * np.eye(row.size) if self._moments is None else self._moments
            moments = self._moments = moments + row[:, None] * row
            self._undone += innovation * (max(abs(before), 2 * abs(move)) < _TELLING_STOPS)
            frames, _, moves, _ = moments[0].tolist()
            if abs(self._undone) > _TELLING_STOPS > abs(before) and frames > _SURE_SIGMAS and (
                    -moves / self._undone > _SHOWS):  # The loop has been moving against it.
                self._fit(np.linalg.inv(moments).tolist(), frames)

    def _fit(self, inverse: list[list[float]], frames: float) -> None:
        constant, slope, _, own = inverse[3]
        pull, explained = slope / own, slope ** 2 / (own * inverse[1][1])
        if _PULLS[0] < pull < min(_PULLS[1], explained) and (
                explained * frames > (1 - explained) * _SURE_SIGMAS ** 2):
            self.found, self._side = True, math.copysign(1.0, self._undone)
            self._pull, self._target = pull, -constant / slope


def _readable(frame: Statistics) -> bool:
    return frame.brightness > _READABLE[0] and frame.bands[BANDS // 4] < _READABLE[1] * FULL_SCALE
