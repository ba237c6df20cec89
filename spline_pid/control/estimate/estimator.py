"""The estimate stage: the exposure that the scene needs, as far as all hypotheses agree."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.estimate import priors
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.response import RANKS, Move, Response
from spline_pid.control.estimate.scene import Offset, Scene
from spline_pid.control.estimate.shift import Shift
from spline_pid.control.estimate.timing import Timing
from spline_pid.control.statistics import FULL_SCALE, Statistics
from spline_pid.parameters.schema import Settings

_SETTLED_STOPS = 0.06
"""A frame whose exposure is known so closely can begin or end a move."""
_STANDS_OUT, _LEAST_MOVE_STOPS = 4.0, 0.06
"""A move is learnt from if it is so many times what the light does by itself."""
_REL = 0.04
_RC = 0.5
_SEEN = 1
_SC = 1
_P = 1
_FLOOR = 0.015
_SIGMAS = 1.5
_TOLERATED = 0.08
"""Stops of brightness. A move may risk overshooting by this much."""


class Settled(NamedTuple):
    codes: Array
    labels: Array
    slack: list[Array]
    change: Array
    """Of the codes, since the frame before."""
    unrest: float
    drift: float
    known: bool
    """False if it was taken before the first command."""


class Estimator:
    def __init__(self, settings: Settings, command: Command) -> None:
        self.response, self._scene = Response(settings), Scene()
        self._labels = self.response.actuators.labels(command)
        self.timing = Timing(settings, self._labels, self.response.actuators)
        self.offset = Offset(0.0, settings['predictor.gamma'], np.zeros(0))
        """Of the newest frame."""
        self.doubt = 0.0
        """Stops by which a move of that size may miss."""
        self._codes: Array | None = None
        self.restart(command, known=False)

    def restart(self, command: Command, known: bool) -> None:
        """The camera has been sent `command`. What was learnt of it still holds."""
        actuators = self.response.actuators
        self._command, self._labels = command, actuators.labels(command)
        self.timing.restart(self._labels, actuators, known)
        self.need = float(actuators.stops(self._labels))
        """The exposure that the newest frame needed."""
        codes = self._codes
        self.look_away()
        self._codes = codes  # The next frame may be the one that shows the command.

    def look_away(self) -> None:
        """The next frame does not compare with the last."""
        self._last: Statistics | None = None
        self._codes = None
        self._settled: Settled | None = None
        self._landed: list[float] = []
        self._unsettled_frames, self._setpoint, self._settled_stops = 0, 0.0, 0.0

    def configure(self, settings: Settings, changed: set[str]) -> None:
        idle = self.timing.idle
        if changed & priors.RESPONSE:
            self.response = Response(settings)
        elif changed & {'shutter.min', 'shutter.max', 'gain.min', 'gain.max'}:
            self.response.actuators.set_ranges(settings)
            self._refit()
        if changed & priors.TIMING:
            self.timing = Timing(settings, self._labels, self.response.actuators)
        if changed & (priors.TIMING | priors.RESPONSE):
            self.restart(self._command, known=idle)

    def see(self, frame: Statistics, setpoint: float, in_force: Command, frames: int, period: float,
            reported: Array | None, plan: Callable[[float], Command]) -> bool:
        """`plan` gives the command for an exposure. Returns whether the actuators' laws changed."""
        timing, actuators, last = self.timing, self.response.actuators, self._last
        if in_force != self._command:
            self._command, self._labels = in_force, actuators.labels(in_force, self._labels)
        timing.send(self._labels, frames, actuators)
        self._last, self._unsettled_frames = frame, self._unsettled_frames + frames
        if last is not None and last.basis != frame.basis:
            self.look_away()
            self.response.tone.forget_ends()
        same = last is not None and setpoint == self._setpoint and _alike(last, frame)
        self.shift = 0.0
        """Stops from the frame before to the newest."""
        if same and timing.idle:
            timing.see(Shift(0.0, 0.0, 0.0), frames, period, actuators, None)
            self._unsettled_frames = 0
            if (old := self._settled) is not None and (old.unrest or old.change.any()):
                self._settled = old._replace(change=0 * old.change, unrest=timing.unrest, drift=0.0)
            return False

        tone, self._setpoint = self.response.tone, setpoint
        metered = frame.bands / FULL_SCALE
        codes = metered if frame.backdrop is None else frame.backdrop / FULL_SCALE
        before = self.offset
        tone.see(codes, frame.quantum, setpoint)
        if not same or metered[0] >= tone.clips_from or frame.highlight >= tone.clips_from:
            self.offset = self._scene.offset(frame, tone, setpoint, timing.most)
        shift = None if self._codes is None else self._shift(
            self._codes, codes, (before.stops - self.offset.stops) * (not same))
        self.shift = shift.stops if shift else 0.0
        change = codes - (codes if self._codes is None else self._codes)
        self._codes, filters = codes, (timing.sensor.best, timing.motor.best)
        timing.see(shift, frames, period, actuators, reported)
        if refit := self._learn(codes, change) or filters != (timing.sensor.best, timing.motor.best):
            self._refit()
            self.offset = self._scene.offset(frame, tone, setpoint, timing.most)
        if not timing.unknown:
            self._bound_need(metered, plan)
        return refit

    @property
    def trust(self) -> float:
        """From 0 to 1. At 0.5, a move of a stop of brightness is just sure enough to make whole."""
        tone = self.response.tone
        codes = np.array([[tone.black + 0.2], [tone.black + 0.4]])
        doubt = _SIGMAS * self.response.doubt(*codes) / np.ptp(tone.light(codes))
        return float(_TOLERATED / (_TOLERATED + doubt))

    def fade_limits(self, share: float) -> bool:
        """Keep this share of the evidence for silent limits. Returns whether one has moved."""
        if moved := self.response.fade(share):
            self._refit()
        return moved

    def _shift(self, before: Array, after: Array, roughly: float) -> Shift | None:
        """Where no rank can be read in both frames, a large change still shows in the offset."""
        tone = self.response.tone
        if (ranks := tone.shared_ranks(before, after)) is None:
            return Shift(roughly, 0.2, 0.4) if abs(roughly) > 0.5 else None
        before, after = before[ranks], after[ranks]
        middle, weights = before.size // 2, np.minimum(before, after) ** _P
        stops = float((tone.light(after) - tone.light(before)) @ weights / weights.sum())
        doubt = self.response.doubt(before, after) / abs(stops) if abs(stops) > 0.1 else 0.1
        return Shift(stops, tone.quantum / (after[middle] - tone.black), doubt)

    def _learn(self, codes: Array, change: Array) -> bool:
        """Remember the move from the last settled frame, if this one is settled too."""
        timing, last = self.timing, self._settled
        way = abs(timing.most - self._settled_stops)
        if timing.most - timing.least > max(_SETTLED_STOPS, _REL * way) or (
                timing.unknown and last is not None):
            return False
        self._settled_stops = timing.most
        now = self._settled = Settled(codes, timing.shown, timing.slack, change, timing.unrest,
                                      abs(timing.drift), not timing.unknown)
        frames, self._unsettled_frames = self._unsettled_frames, 0
        landed, self._landed = self._landed != now.labels.tolist(), now.labels.tolist()
        if last is None or (last.known and not landed) or (
                ranks := self.response.tone.shared_ranks(last.codes, codes)) is None:
            return False
        labels = np.array([last.labels, now.labels])
        kept = np.linspace(ranks.start, ranks.stop - 1, RANKS).round().astype(int)
        pair = np.array([last.codes[kept], codes[kept]])
        noise = _FLOOR + min(last.unrest, now.unrest) * math.sqrt(frames) + min(last.drift, now.drift) * frames
        moved = max(np.ptp(self.response.actuators.stops(labels)),
                    _SEEN * np.ptp(self.response.tone.light(pair[:, RANKS // 2])))
        if moved < max(_LEAST_MOVE_STOPS, _STANDS_OUT * noise):
            if _STANDS_OUT * noise < 2 * _LEAST_MOVE_STOPS and abs(timing.innovation) < noise + moved:
                self._settled, self._unsettled_frames = last, frames  # Small moves add up.
            return False
        self.response.add(Move(pair, np.array([last.change[kept], change[kept]]), labels, noise, [
            old + new for old, new in zip(last.slack, now.slack, strict=True)], moved, last.known))
        return True

    def _refit(self) -> None:
        actuators, timing = self.response.actuators, self.timing
        before = actuators.stops(self._labels)
        self.response.fit([timing.sensor.plausible, timing.motor.plausible],
                          timing.sensor.tail[timing.sensor.best])
        timing.rebase(actuators)
        self.need += actuators.stops(self._labels) - before

    def _bound_need(self, codes: Array, plan: Callable[[float], Command]) -> None:
        """The need stays as it was, unless that lies outside what this frame allows."""
        timing, actuators = self.timing, self.response.actuators
        stops, contrast, exposed = self.offset
        # Moves that never settle teach nothing, so one that is going too far is allowed for at once.
        stops /= max(1.0, timing.sensor.scale, timing.motor.scale) ** _SC
        self.doubt = short = 0.0
        if abs(stops) > _TOLERATED * contrast:
            shown = timing.shown
            aim = actuators.labels(plan((timing.least + timing.most) / 2 + stops), shown)
            self.doubt = self.response.doubt(codes, exposed, np.array([shown, aim]))
            short = max(0.0, abs(stops) * -math.expm1(-_SIGMAS * self.doubt / abs(stops))
                        - _TOLERATED * contrast)
        if recoil := timing.sensor.recoil[timing.sensor.best]:
            stops /= 1 + _RC * recoil
            self.need = (timing.least + timing.most) / 2 + stops - math.copysign(short, stops)
        self.need = min(max(self.need, timing.least + stops - short), timing.most + stops + short)


def _alike(one: Statistics, other: Statistics) -> bool:
    return one.highlight == other.highlight and all(
        a is b or (a is not None and b is not None and a.tobytes() == b.tobytes())
        for a, b in ((one.bands, other.bands), (one.backdrop, other.backdrop)))
