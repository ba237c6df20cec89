"""The estimate stage: the exposure that the scene needs, as far as all hypotheses agree."""

import math
from collections.abc import Callable

import numpy as np

from spline_pid.control.command import Command
from spline_pid.control.estimate import priors
from spline_pid.control.estimate.actuators import SHUTTER
from spline_pid.control.estimate.bayes import Array
from spline_pid.control.estimate.flaws import Flaws
from spline_pid.control.estimate.moves import MoveFinder
from spline_pid.control.estimate.response import Response
from spline_pid.control.estimate.scene import Offset, Scene
from spline_pid.control.estimate.shift import Shift
from spline_pid.control.estimate.timing import Timing
from spline_pid.control.statistics import FULL_SCALE, Statistics
from spline_pid.parameters.schema import Settings

_SIGMAS = 1.65
"""A move falls short by so many times its doubt, less what is tolerated."""
_TOLERATED = 0.08
"""Stops of brightness by which a move may risk going too far."""
_LARGE_STOPS = 0.5
"""A smaller shift hardly depends on the tone curve, and cannot be seen in a clipped frame."""
_SCALE_MEMORY = 0.97
"""The share of `_scale` that is left after each frame."""


class Estimator:
    def __init__(self, settings: Settings, command: Command) -> None:
        self.response, self._scene = Response(settings), Scene()
        self.timing = Timing(settings, self.response.actuators.labels(command),
                             self.response.actuators)
        self.offset = Offset(0.0, settings['predictor.gamma'], np.zeros(0))
        """Of the newest frame."""
        self.shift = 0.0
        """Stops from the frame before to the newest."""
        self._doubted = self._doubt = 0.0
        """The offset whose doubt was last worked out, and that doubt as a share."""
        self._scale = 1.0
        """How much further than foreseen the picture has gone, since a move was last learnt."""
        self.look_away()
        self.restart(command, known=False)

    @property
    def trust(self) -> float:
        """From 0 to 1. At 0.5, a move of a stop of brightness is just sure enough to make whole."""
        tone = self.response.tone
        codes = np.array([[tone.black + 0.2], [tone.black + 0.4]])
        doubt = _SIGMAS * self.response.doubt(*codes) / np.ptp(tone.light(codes))
        return float(_TOLERATED / (_TOLERATED + doubt))

    def restart(self, command: Command, known: bool) -> None:
        """The camera has been sent `command`. What was learnt of it still holds."""
        actuators = self.response.actuators
        self._command, self._labels = command, actuators.labels(command)
        self.timing.restart(self._labels, actuators, known)
        self.need = float(actuators.stops(self._labels))
        """The exposure that the newest frame needed."""
        self._moves, self._setpoint = MoveFinder(), 0.0

    def look_away(self) -> None:
        """The next frame does not compare with the last."""
        self._last: Statistics | None = None
        self._moves = MoveFinder()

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
        timing, tone, actuators = self.timing, self.response.tone, self.response.actuators
        if in_force != self._command:
            self._command, self._labels = in_force, actuators.labels(in_force, self._labels)
        timing.send(self._labels, frames, actuators)
        limited = self._obey_flaws()
        if self._last is not None and self._last.basis != frame.basis:
            self.look_away()
            tone.forget_ends()
        last, self._last, self.shift = self._last, frame, 0.0
        same = last is not None and setpoint == self._setpoint and frame.looks_like(last)
        if same and timing.idle and self._scale == 1:
            timing.light.see(0.0, 0.0)
            self._moves.rest(timing.light)
            return limited

        codes, offset, self._setpoint = frame.still_codes, self.offset, setpoint
        before = codes if last is None else last.still_codes
        if not same:
            tone.see(codes, frame.quantum, setpoint)
        if not same or self._scene.blinded:
            self.offset = self._scene.offset(frame, tone, setpoint, timing.most)
        shift = last and self._shift(before, codes, (offset.stops - self.offset.stops) * (not same))
        self.shift = shift.stops if shift else 0.0
        timing.see(shift, frames, period, actuators, reported)
        if move := self._moves.see(codes, codes - before, frames, timing, tone, actuators):
            self.response.add(move)
            self._scale = 1.0
        elif shift and not timing.unknown:
            sent = timing.sensor.travel + timing.motor.travel
            self._scale += (shift.stops - self._scale * sent) * sent / (2 * sent ** 2 + 8)
        self._scale = max(1.0, self._scale * _SCALE_MEMORY)
        # While filters compete, the best one changes too often to follow.
        if refit := bool(move) or (timing.idle and self.response.fitted_for != self._filters):
            self._refit()
            self.offset = self._scene.offset(frame, tone, setpoint, timing.most)
        if not (timing.unknown or timing.spoilt):
            self._bound_need(frame, plan)
        return refit or limited

    @property
    def _filters(self) -> list[int]:
        return [self.timing.sensor.best, self.timing.motor.best]

    def _shift(self, before: Array, after: Array, roughly: float) -> Shift | None:
        """Where no rank can be read in both frames, a large change still shows in the offset."""
        tone = self.response.tone
        if (ranks := tone.shared_ranks(before, after)) is None:
            return Shift(roughly, 0.2, 0.4) if abs(roughly) > _LARGE_STOPS else None
        # A mean, so that a torn frame counts as part of the way. Dark ranks are the noisiest.
        before, after = before[ranks], after[ranks]
        weights = np.minimum(before, after)
        stops = float((tone.light(after) - tone.light(before)) @ weights / weights.sum())
        doubt = self.response.doubt(before, after) / abs(stops) if (
            abs(stops) > _LARGE_STOPS) else self._doubt
        return Shift(stops, tone.quantum / (after[after.size // 2] - tone.black), doubt)

    def _obey_flaws(self) -> bool:
        actuators = self.response.actuators
        banks = [bank for bank, label in zip(actuators.limits, self._labels, strict=False)
                 if bank.index and abs(label - bank.best.limit) < 0.3]
        if actuators.steps[SHUTTER].index and self.timing.idle and (
                abs(self.offset.stops) > _TOLERATED * self.offset.contrast):
            banks.append(actuators.steps[SHUTTER])
        if not banks:
            return False
        before = actuators.stops(self._labels)
        if moved := any(map(Flaws.obey, banks)):
            self._rebase(before)
        return moved

    def _refit(self) -> None:
        before = self.response.actuators.stops(self._labels)
        self.response.fit([self.timing.sensor, self.timing.motor])
        self._rebase(before)

    def _rebase(self, before: float) -> None:
        """`before` is the stops that the newest command counted for until now."""
        self.timing.rebase(self.response.actuators)
        self.need += float(self.response.actuators.stops(self._labels) - before)
        self._doubted = 0.0

    def _bound_need(self, frame: Statistics, plan: Callable[[float], Command]) -> None:
        """The need stays as it was, unless that lies outside what this frame allows."""
        timing, actuators = self.timing, self.response.actuators
        stops, contrast, exposed = self.offset
        # Moves that never settle teach nothing, so one that goes too far is allowed for at once.
        stops /= max(self._scale, timing.sensor.scale, timing.motor.scale)
        middle, tolerated = (timing.least + timing.most) / 2, _TOLERATED * contrast
        if abs(stops) > tolerated and not 0.7 < self._doubted / stops < 1.4:
            aim = actuators.labels(plan(middle + stops), timing.shown)
            self._doubted, self._doubt = stops, self.response.doubt(
                frame.bands / FULL_SCALE, exposed, np.array([timing.shown, aim])) / abs(stops)
        short = max(0.0, abs(stops) * -math.expm1(-min(_SIGMAS * self._doubt, 1.0)) - tolerated)
        if recoil := float(timing.sensor.recoil[timing.sensor.best]):
            # Such a camera goes too far on a change of light too, so no one frame is believed.
            stops /= 1 + recoil / 2
            self.need = middle + stops - math.copysign(short, stops)
        self.need = min(max(self.need, timing.least + stops - short), timing.most + stops + short)
