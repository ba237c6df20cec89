"""Shares the exposure between a DC iris and the loop that keeps shutter and gain."""

import math

from spline_pid.control.command import Command, Range
from spline_pid.control.estimate.scene import Scene
from spline_pid.control.plain_loop import PlainLoop
from spline_pid.control.predictive_loop import PredictiveLoop
from spline_pid.control.rate_iris.blades import READABLE, Blades, View
from spline_pid.control.rate_iris.law import TRAVEL_S, RateLaw
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.statistics import FULL_SCALE, Statistics
from spline_pid.control.status import CONVERGED, TOO_BRIGHT, TOO_DARK, CameraReport, Result
from spline_pid.parameters.schema import Settings

_PINHOLE_GAIN = 180.0
"""Blades this touchy are nearly shut."""
_MISSED_STOPS, _MISSED_S = 2.0, 120.0
"""Blades that creep along with the dawn hide it. By day so much is made up for, over this time."""
_LENS = {'iris.hold', 'iris.dead_zone', 'predictor.enabled', 'predictor.learn',
         'predictor.delay_frames'}
_LADDER = ('shutter.', 'gain.', 'flicker', 'program', 'max_blur')


def drives_rate(settings: Settings, hardware: dict[str, Range]) -> bool:
    low, high, _ = _drives(hardware)
    return bool(settings['mode'] == 'iris' and settings['iris.drive'] == 'rate' and low < high)


def _drives(hardware: dict[str, Range]) -> Range:
    return Range(*map(Range(0.0, 1.0).clamp, hardware.get('iris', (0.0, 1.0))[:2]))


class RateIrisLoop:
    """The iris leads while `sensor` holds the pivot: the shutter at its cap, and the least gain.

    At an end stop `sensor` steers, until it is back at the pivot and wants to go past it.
    """

    def __init__(self, sensor: PlainLoop, settings: Settings) -> None:
        self.sensor, self._settings, self._scene = sensor, settings, Scene()
        self._law = RateLaw(settings, Blades(settings))
        self._hunt_s, self._led_s, self._was_white = 0.0, 0.0, False
        self._landing = 0
        """Frames until a change of shutter, gain or setpoint has shown."""
        self._through, self._shut, self._moving = 0.0, math.inf, 0
        """Stops of light that the blades pass and hold back, and frames until they stand."""
        self._result: Result | None = None
        self.accept(sensor.accepted)
        self.adopt(sensor.command._replace(iris=_drives(sensor.hardware).high), sensor.hardware)

    @property
    def command(self) -> Command:
        return self.sensor.command._replace(iris=self._drive)

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool = False) -> None:
        self.hardware, self._limits, self._drive = hardware, _drives(hardware), command.iris
        self.sensor.adopt(command._replace(iris=1.0), {**hardware, 'iris': Range(1.0, 1.0)}, shown)
        self._law.stop = 0
        self._find_pivot()
        self._share()

    def configure(self, settings: Settings, sensor: PlainLoop) -> None:
        """`sensor` has the new settings already."""
        old, self._settings, self.sensor, law = self._settings, settings, sensor, self._law
        changed = {name for name in settings if settings[name] != old[name]}
        if old['enabled'] and not settings['enabled']:
            # Still, if the blades are known to be; else open.
            still = (law.resting or law.stop < 0) and old['predictor.enabled']
            self._drive = self._limits.clamp(law.blades.safe if still else 1.0)
        self._landing = max(self._landing, 'setpoint' in changed)
        if changed & _LENS:
            self._law = RateLaw(settings, Blades(settings))
        self._law.configure(settings)
        if any(name.startswith(_LADDER) for name in changed):
            self._find_pivot()
        self._share()

    def accept(self, command: Command | None) -> None:
        self._accepted = command
        self.sensor.accept(command._replace(iris=1.0) if command else None)

    def release(self) -> None:
        """Open the blades, for want of frames to steer them by."""
        self._drive = self._limits.high
        self._law.interrupt()

    def leave(self) -> PlainLoop:
        """Gives `sensor` the whole camera back."""
        self.sensor.adopt(self.command._replace(iris=self._limits.high), self.hardware, shown=False)
        self.sensor.accept(self._accepted)
        return self.sensor

    def step(self, frame: Statistics, stamp: float | None, reported: tuple[float, float] | None,
             motion: float | None) -> Result:
        sensor, law, before, steered = self.sensor, self._law, self.sensor.command, None
        if law.stop:
            steered = sensor.step(frame, stamp, reported, motion)
        else:
            sensor.watch(frame, stamp, reported, motion)
        if not sensor.frames and self._result is not None:
            return self._result  # The same frame again.
        view = self._view(frame)
        law.blades.see(view, (self._accepted or self.command).iris, sensor.frames,
                       sensor.clock.period, alone=not (law.stop or self._landing))
        self._reckon(view)
        self._landing = law.blades.delay if sensor.command != before else max(self._landing - 1, 0)
        if self._settings['enabled']:
            self._answer(view, steered)
        elif (safe := law.blades.safe if view.brightness > READABLE.low else 1.0) > (
                self._drive + 0.004):
            self._drive = self._limits.clamp(safe)  # Blades that creep shut after all are caught.
        self._result = steered._replace(iris=self._drive) if steered and law.stop else Result(
            *self.command, frame.brightness, law.pid.error(frame.brightness), *law.pid.terms,
            law.state(view))
        return self._result

    def taken(self) -> Command:
        """The opening is known only at the open end stop, and is NaN elsewhere."""
        return self.sensor.taken()._replace(iris=1.0 if self._law.stop > 0 else math.nan)

    def light(self, setpoint: float) -> float | None:
        return self.sensor.light(setpoint) if self._law.stop > 0 else None

    def rough_light(self, setpoint: float, is_night: bool) -> float:
        """As `light`, reckoned from the last time at the open end stop; infinite before that."""
        gamma: float = self._settings['predictor.gamma']
        missed = 0.0 if is_night else _MISSED_STOPS * min(self._led_s / _MISSED_S, 1.0)
        return self._through + self._shut + missed - gamma * math.log2(setpoint)

    def describe(self) -> CameraReport:
        report, blades = self.sensor.describe(), self._law.blades
        return report._replace(learnt={
            **report.learnt, 'iris_hold': blades.hold, 'iris_delay_frames': blades.delay,
            'iris_dead_zone': (blades.opens - blades.closes) / 2})

    def _view(self, frame: Statistics) -> View:
        if not isinstance(self.sensor, PredictiveLoop):
            return View(frame.brightness)
        tone, setpoint = self.sensor.estimator.response.tone, self._settings['setpoint']
        tone.see(frame.bands / FULL_SCALE, frame.quantum, setpoint)
        offset = self._scene.offset(frame, tone, setpoint, exposure=0.0)
        return View(frame.brightness, -offset.stops, offset.contrast)

    def _reckon(self, view: View) -> None:
        """The picture's changes are put down to the blades while they move, else to the light."""
        law, taken, before = self._law, self.sensor.taken(), self._through
        self._through = (self._settings['predictor.gamma'] * math.log2(law.level(view) + 1e-3)
                         - math.log2(taken.shutter * taken.gain))
        self._led_s += self.sensor.clock.period
        if law.stop > 0:
            self._shut = self._led_s = 0.0
        elif self._moving:
            self._shut = max(self._shut + before - self._through, 0.0)
        self._moving = max(self._moving - 1, 0) if law.resting or law.stop else law.blades.delay + 2

    def _find_pivot(self) -> None:
        ladder = self._ladder = Ladder(self._settings, self.sensor.hardware, 1.0, glide=False)
        self._cap = ladder.legal(ladder.behind_iris / ladder.gain.low)
        self._pivot = Command(1.0, self._cap, ladder.gain.low)

    def _share(self) -> None:
        if self._law.stop:
            self.sensor.steer_beyond(self._pivot, self._law.stop)
        else:
            self.sensor.hold(self._pivot if self._settings['enabled'] else self.sensor.command)

    def _answer(self, view: View, steered: Result | None) -> None:
        law, period, shutter = self._law, self.sensor.clock.period, self._pivot.shutter
        dt = self.sensor.frames * period
        if steered and self._hands_back(view, steered):
            law.stop = 0
        elif steered and steered.state == CONVERGED:
            shutter = Range(shutter, self._cap).clamp(steered.shutter)
        law.step(view, self._limits, period, dt)
        self._drive = law.drive
        shutter = min(shutter, self.sensor.blur_limit or math.inf)
        if stops := self._relief(view, dt):
            shutter = self._ladder.legal(shutter / 2 ** stops)
            self._hunt_s, self._was_white, self._landing = 0.0, False, law.blades.delay
        self._pivot = self._pivot._replace(shutter=shutter)
        self._share()

    def _relief(self, view: View, dt: float) -> int:
        """Stops by which to cut the shutter, so that blades at a pinhole have room to work."""
        law, blades = self._law, self._law.blades
        self._hunt_s = 0.0 if law.resting or law.stop else self._hunt_s + dt
        self._was_white = self._hunt_s > 0 and (self._was_white or view.brightness > READABLE.high)
        if self._was_white and view.excess < -3 and blades.push(blades.shown) < 0:
            return 4  # They have fallen from white to black.
        return 2 if self._hunt_s > TRAVEL_S and blades.gain > _PINHOLE_GAIN else 0

    def _hands_back(self, view: View, steered: Result) -> bool:
        side, pivot = self._law.stop, self._pivot
        back = steered.state == (TOO_BRIGHT if side > 0 else TOO_DARK) or (
            steered.shutter * steered.gain - pivot.shutter * pivot.gain) * side <= 0
        return bool(back and not self._landing and side * (
            self._law.level(view) / self._settings['setpoint'] - 1) > self._settings['deadband'])
