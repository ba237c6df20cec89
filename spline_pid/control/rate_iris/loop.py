"""Shares the exposure between a DC iris and the usual loop, which keeps shutter and gain."""

import math
from typing import Any

from spline_pid.control.command import Command, Range
from spline_pid.control.frame_clock import FrameClock
from spline_pid.control.loops import configured, first_loop
from spline_pid.control.rate_iris.blades import READABLE, Blades
from spline_pid.control.rate_iris.law import RateLaw
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.status import (
    CONVERGED,
    DISABLED,
    SEARCHING,
    TOO_BRIGHT,
    TOO_DARK,
    CameraReport,
    Result,
)
from spline_pid.parameters.schema import Settings

_FULL_DRIVE, _OPEN = Range(0.0, 1.0), Range(1.0, 1.0)
_PINHOLE_GAIN, _HUNT_S, _RELIEF = 60.0, 1.5, 4.0
"""Blades this touchy are nearly shut. If they hunt so long, the shutter is cut by this factor."""
_LENS = {'iris.hold', 'iris.dead_zone', 'predictor.enabled', 'predictor.learn',
         'predictor.delay_frames'}
_LADDER = ('shutter.', 'gain.', 'flicker', 'program', 'max_blur')


def _wants_rate(settings: Settings) -> bool:
    return bool(settings['mode'] == 'iris' and settings['iris.drive'] == 'rate')


class RateIrisLoop:
    """Stands before a `Loop`, and passes everything on unless a DC iris is in use.

    The iris then leads, with the shutter at its cap and the least gain. At an end stop the `Loop`
    takes over, in shutter mode, until it is back at those values and wants to go past them.
    """

    def __init__(self, settings: Settings) -> None:
        self.loop, self._settings = first_loop(settings), settings
        self._hardware: dict[str, Range] = {}
        self._accepted: Command | None = None
        self._blades: Blades | None = None
        self._clock, self._drive, self._hunt_s, self._landing = FrameClock(), 1.0, 0.0, 0
        self._inner: Result | None = None
        if _wants_rate(settings):
            self._follow_settings(set())

    @property
    def active(self) -> bool:
        return self._blades is not None

    @property
    def command(self) -> Command:
        command = self.loop.command
        return command._replace(iris=self._drive) if self.active else command

    def taken(self) -> Command:
        """The opening is known only at the open end stop, and is NaN elsewhere."""
        taken = self.loop.taken()
        return taken._replace(iris=1.0 if self._law.stop > 0 else math.nan) if (
            self.active) else taken

    def light(self, setpoint: float) -> float | None:
        return None if self.active and self._law.stop <= 0 else self.loop.light(setpoint)

    def describe(self) -> CameraReport:
        report, blades = self.loop.describe(), self._blades
        return report if blades is None else report._replace(learnt={
            **report.learnt, 'iris_hold': blades.hold, 'iris_delay_frames': blades.delay,
            'iris_dead_zone': (blades.opens - blades.closes) / 2})

    def step(self, *frame: Any) -> Result:
        """Takes what `Loop.step` takes."""
        blades, before = self._blades, self.loop.command
        last, self._inner = self._inner, (result := self.loop.step(*frame))
        if blades is None:
            return result
        if result is not last:  # Else it is the same frame again.
            self._landing = blades.delay if result.command != before else max(self._landing - 1, 0)
            self._answer(blades, result, self._clock.tick(frame[1], result.brightness) or 1)
        law = self._law
        if law.stop and self._settings['enabled']:
            return result._replace(iris=self._drive)
        return Result(*self.command, result.brightness, law.pid.error(result.brightness),
                      *law.pid.terms, self._state(result.brightness))

    def accept(self, command: Command | None) -> None:
        self._accepted = command
        self.loop.accepted = command._replace(iris=1.0) if command and self.active else command

    def release(self) -> Command:
        """Open the blades, for want of frames to steer them by."""
        if self.active:
            self._drive = self._limits.high
            self._law.interrupt()
        return self.command

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool) -> None:
        self._hardware, self._drive = hardware, command.iris
        self.loop.adopt(command, hardware, shown)
        if self.active:
            self._law.stop = 0
        self._follow_settings(set(_LADDER))

    def configure(self, settings: Settings) -> None:
        old, self._settings = self._settings, settings
        if changed := {name for name in settings if settings[name] != old[name]}:
            if self._blades is not None and old['enabled'] and not settings['enabled']:
                # Still, if the blades are known to be; else open.
                still = (self._law.resting or self._law.stop < 0) and old['predictor.enabled']
                self._drive = self._limits.clamp(self._blades.safe if still else 1.0)
            self._follow_settings(changed)

    @property
    def _limits(self) -> Range:
        able = self._hardware.get('iris', _FULL_DRIVE)
        return Range(_FULL_DRIVE.clamp(able.low), _FULL_DRIVE.clamp(able.high))

    def _follow_settings(self, changed: set[str]) -> None:
        settings, limits, begins = self._settings, self._limits, not self.active
        if not _wants_rate(settings) or limits.low == limits.high:
            self._blades = None
            self.accept(self._accepted)
            self.loop = configured(self.loop, settings)
            if not begins:
                self.loop.adopt(self.loop.command._replace(iris=limits.high), self._hardware,
                                 shown=False)
            return
        if begins or changed & _LENS:
            self._blades = Blades(settings)
            self._law = RateLaw(settings, self._blades)
        self._law.configure(settings)
        self.accept(self._accepted)
        if begins:
            self._drive = limits.high
        if new_ladder := begins or any(name.startswith(_LADDER) for name in changed):
            # Where the ladder of a position iris would have the shutter while the iris moves.
            self._ladder = Ladder({**settings, 'iris.min': 0.01},
                                  {**self._hardware, 'iris': _FULL_DRIVE}, 1.0, glide=False)
            stops = self._ladder.limits[0]
            while (cap := self._ladder.command(stops)).iris < 0.1:
                stops += 1
            self._cap = self._pivot = Command(1.0, cap.shutter, self._ladder.gain.low)
        self._share(adopt=new_ladder)

    def _share(self, adopt: bool = False) -> None:
        """Give the `Loop` the range beyond the end stop, or hold it while the iris leads."""
        settings, stop, pivot = self._settings, self._law.stop, self._pivot
        shutter = Range(settings['shutter.min'], settings['shutter.max']).clamp(pivot.shutter)
        shares: dict[int, Settings] = {
            # `shutter.min` would overrule the cap against blur.
            0: {'enabled': False}, 1: {} if settings['max_blur'] else {'shutter.min': shutter},
            -1: {'shutter.max': shutter, 'gain.max': settings['gain.min']}}
        self.loop = configured(self.loop, {**settings, 'mode': 'shutter', **shares[stop]})
        command = self.loop.command._replace(iris=1.0) if (
            stop or not settings['enabled']) else pivot
        if command != self.loop.command or (adopt and not stop):
            self.loop.adopt(command, {**self._hardware, 'iris': _OPEN}, shown=False)

    def _answer(self, blades: Blades, result: Result, frames: int) -> None:
        settings, law, period = self._settings, self._law, self._clock.period
        level, stop = result.brightness, law.stop
        blades.see(level, (self._accepted or self.command).iris, frames, period,
                   learn=settings['predictor.enabled'] and not stop)
        if not settings['enabled']:
            # Blades that creep shut after all are caught.
            if (safe := blades.safe if level > READABLE.low else 1.0) > self._drive + 0.004:
                self._drive = self._limits.clamp(safe)
            return
        if stop:
            self._hand_back(result)
        law.step(level, self._limits, period, frames * period)
        self._drive = law.drive
        self._hunt_s = 0.0 if law.resting or law.stop else self._hunt_s + frames * period
        pivot = self._pivot
        shutter = min(pivot.shutter, self.loop.blur_limit or math.inf)
        if self._hunt_s > _HUNT_S and blades.gain > _PINHOLE_GAIN:
            self._hunt_s, shutter = 0.0, self._ladder.legal(shutter / _RELIEF)
        if law.stop != stop or shutter != pivot.shutter:
            self._pivot = pivot._replace(shutter=shutter)
            self._share()

    def _hand_back(self, result: Result) -> None:
        law, pivot = self._law, self._pivot
        back = result.state == (TOO_BRIGHT if law.stop > 0 else TOO_DARK) or (
            result.shutter * result.gain - pivot.shutter * pivot.gain) * law.stop <= 0
        if back and not self._landing and law.stop * (
                result.brightness / self._settings['setpoint'] - 1) > self._settings['deadband']:
            law.stop, self._pivot = 0, pivot._replace(shutter=min(pivot.shutter, result.shutter))
        elif result.state == CONVERGED and pivot.shutter < min(result.shutter, self._cap.shutter):
            self._pivot = pivot._replace(shutter=min(result.shutter, self._cap.shutter))
            self._share()

    def _state(self, level: float) -> str:
        if not self._settings['enabled']:
            return DISABLED
        near = abs(level / self._settings['setpoint'] - 1) < self._law.band
        return CONVERGED if self._law.resting and near else SEARCHING
