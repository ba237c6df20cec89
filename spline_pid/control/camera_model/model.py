"""The camera model: follows commands into the picture, and learns the camera as they land."""

import math

from spline_pid.control.camera_model.health.own_gain import OwnGain
from spline_pid.control.camera_model.health.stillness import Stillness
from spline_pid.control.camera_model.health.watchdog import Watchdog
from spline_pid.control.camera_model.knowledge import Knowledge
from spline_pid.control.camera_model.plain_hold.hold import PARAMETERS, PlainHold
from spline_pid.control.camera_model.shift import BLIND
from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.camera_model.tracking.command_log import CommandLog
from spline_pid.control.camera_model.tracking.frame_clock import FrameClock
from spline_pid.control.camera_model.tracking.homing import Homing
from spline_pid.control.camera_model.tracking.reports import ROUNDING_STOPS, Reports
from spline_pid.control.camera_model.tracking.tracker import Tracker
from spline_pid.control.camera_model.tracking.unrest import LastCalm
from spline_pid.control.camera_model.tracking.witness import Testimony, Witness
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, Labels, Lesson
from spline_pid.control.command import Command
from spline_pid.control.meter.reading import Reading
from spline_pid.control.status import CameraReport
from spline_pid.parameters.schema import Settings

_REVISED_GAMMA = 0.02
"""Share by which gamma must change for earlier shots not to compare."""
_TELLING_STOPS = 0.2
_MOST_EXCESS = 3.0
_OFF_SETPOINT = 0.1


class CameraModel:
    def __init__(self, settings: Settings, command: Command, moves_iris: bool) -> None:
        self._settings = settings
        self._clock, self._reports, self._calm = FrameClock(), Reports(), LastCalm()
        self._knowledge = Knowledge(settings, command, moves_iris)
        self._frame, self._brightness = 0, 0.0
        self.disputes = 0
        self._plain: PlainHold | None = None
        self._begin(command, moves_iris)
        if settings['predictor.enabled'] and settings['predictor.learn'] and moves_iris:
            self._homing: Homing | None = Homing()

    def restart(self, command: Command, moves_iris: bool) -> None:
        """Continue from a camera that holds `command`, or soon will."""
        self._knowledge.restart(command, moves_iris)
        self._begin(command, moves_iris)

    def configure(self, settings: Settings, changed: set[str], command: Command,
                  moves_iris: bool) -> None:
        """`command` is the newest one, which no frame has followed yet."""
        self._settings = settings
        self._knowledge.configure(settings, changed, self._in_force, moves_iris)
        if any(name.startswith('predictor.') for name in changed):
            self._excess = 1.0
        if any(name.startswith('metering.') for name in changed):
            self._witness.look_away()
            if self._plain is not None:
                self._plain.look_away()
        with_iris = self._knowledge.iris is not None
        if settings['predictor.enabled']:
            self._plain = None
        elif self._plain is None or changed & PARAMETERS or with_iris != self._plain.with_iris:
            self._plain = PlainHold(settings, with_iris, command, self._plain)

    def observe(self, reading: Reading, stamp: float | None, in_force: Command,
                reported: tuple[float, float] | None) -> Shot | None:
        """`in_force` was set after the frame before. Returns None for a frame sent twice."""
        frames = self._clock.tick(stamp, reading.brightness)
        if frames == 0:
            return None
        self._reports.new_frame(stamp, reported)
        self._advance(in_force, frames, reading.brightness)
        gamma = self._knowledge.known.curve.gamma
        testimony = self._watch(reading.backdrop or reading, frames)
        if testimony.retract:
            self._knowledge.forget(testimony.retract)
        elif testimony.lesson is not None:
            self._knowledge.learn(testimony.lesson)
        if testimony.landed and not self._settings['predictor.learn']:
            self._note_excess(testimony)
        self._check_health(testimony)
        if self._reports.values is not None:
            self._compare_report(self._reports.values)
        # With nothing known of the timing, more commands would only deepen a confusion.
        confused = self._knowledge.timing_unseen and self._witness.undecided_frames(self._frame) > 1
        hold = bool(self._hold_frames) or self._own_gain.watched or confused
        if self._plain is not None:
            hold = self._plain.update(reading, in_force, frames, self._clock.period)
        return self._shot(testimony, hold,
                          abs(self._knowledge.known.curve.gamma / gamma - 1) > _REVISED_GAMMA)

    def report(self, stamp: float, shutter: float, gain: float) -> None:
        if self._reports.add(stamp, shutter, gain) and self._frame:
            self._witness.heed_report()
            if self._reports.values is not None:
                self._compare_report(self._reports.values)

    def lacks_light(self, newly: bool) -> None:
        """More exposure is needed, and there is none."""
        self._knowledge.question_limit(
            self._frame * self._clock.period, recheck=newly,
            search=self._brightness > self._knowledge.known.dim and not self._in_flight())

    def meets_pattern(self) -> None:
        """The light repeats every few frames, which may have passed for commands landing."""
        self._knowledge.forget(self._calm.frame + 1)

    @property
    def awaits_report(self) -> bool:
        return self._reports.awaited

    def taken(self) -> Command:
        """What the newest frame was taken with."""
        shutter, gain = self._knowledge.known.deliveries
        labels, iris = self._log.labels(self._tracker.best.place), self._knowledge.iris
        stops = [shutter.real(labels[SHUTTER]), gain.real(labels[GAIN])]
        for actuator, value in enumerate(self._reports.values or ()):
            stops[actuator] = stops[actuator] if math.isnan(value) else value
        return Command(2 ** iris.shown()[0] if iris else self._in_force.iris,
                       2 ** stops[SHUTTER], 2 ** stops[GAIN])

    def describe(self) -> CameraReport:
        return CameraReport(self._clock.period, self._knowledge.figures(),
                            self._watchdog.unresponsive, self._own_gain.found,
                            self._knowledge.shutter_limit)

    def _begin(self, command: Command, moves_iris: bool) -> None:
        self._in_force, self._first_frame = command, self._frame + 1
        self._log = CommandLog(_labels(command), self._first_frame)
        self._tracker = Tracker(self._log)
        self._witness = Witness(self._log, self._tracker, self._reports)
        self._watchdog, self._own_gain, self._stillness = Watchdog(), OwnGain(), Stillness()
        self._plain = None if self._settings['predictor.enabled'] else PlainHold(
            self._settings, moves_iris, command)
        self._homing = None
        self._disputed = [0, 0]
        self._excess = 1.0
        self._hold_frames = 0

    def _advance(self, in_force: Command, frames: int | None, brightness: float) -> None:
        """Note what was sent, and let the frames pass."""
        delays, iris = self._knowledge.known.delays, self._knowledge.iris
        if in_force != self._in_force:
            self._log.send(_labels(in_force), self._frame, 2 * delays[SHUTTER].longest + 2)
            self._in_force = in_force
        self._frame += frames or 1
        self._brightness = brightness
        self._calm.update(self._frame, brightness)
        self._hold_frames = max(0, self._hold_frames - 1)
        if iris is not None:
            iris.advance(in_force.iris, frames or 1, self._clock.period)
        if frames is None and self._in_flight():
            # Commands on their way may or may not have landed in the gap; soon they surely have.
            self._hold_frames = max(delay.longest for delay in delays)
        if self._homing is not None and iris is not None:
            self._hold_frames = 1
            if self._homing.arrived(self._brightness, self._clock.period):
                iris.homed(self._homing.came_from_below)
                self._homing, self._hold_frames = None, 0

    def _watch(self, reading: Reading, frames: int | None) -> Testimony:
        knowledge, iris = self._knowledge, self._knowledge.iris
        if self._hold_frames or frames is None:
            testimony = self._witness.assume_landed(reading, self._frame)
            if self._hold_frames > 1 or iris is not None:
                return testimony
            knowledge.see(reading, self._clock.period)
            return testimony._replace(lesson=self._witness.across_gap(knowledge.known))
        if not (iris and iris.may_show) and (
                glance := self._witness.glance(reading, self._frame, knowledge.known)):
            return glance
        knowledge.see(reading, self._clock.period)
        return self._witness.track(reading, self._frame, frames, knowledge.known, *(
            knowledge.actuators.iris_exponent * stops
            for stops in (iris.landed() if iris else (0.0, 0.0))))

    def _note_excess(self, testimony: Testimony) -> None:
        """A fixed model that is wrong must make the loop slow, and not make it ring."""
        expected, best = testimony.landed - testimony.drift, self._tracker.best
        if abs(expected) > _TELLING_STOPS and not self._log.guessed(best.came_from, best.place):
            self._excess = max(self._excess ** 0.9, min(testimony.landed / expected, _MOST_EXCESS))

    def _check_health(self, testimony: Testimony) -> None:
        tracker, iris, delays = self._tracker, self._knowledge.iris, self._knowledge.known.delays
        opening, shutter, gain = self._in_force
        doubted = bool(iris and iris.may_show) and abs(
            self._brightness / self._settings['setpoint'] - 1) > _OFF_SETPOINT
        for actuator in () if tracker.idle else (SHUTTER, GAIN):
            number = tracker.best.place[actuator] + 1
            if number <= self._log.newest[actuator] and (
                    self._frame - self._log.changes[actuator][number].sent
                    > delays[actuator].longest):
                doubted = True
                self.disputes += number > self._disputed[actuator]
                self._disputed[actuator] = self._log.newest[actuator]
        self._own_gain.update(testimony.landed, testimony.drift, tracker.best.unexplained[1],
                              self._witness.unrest.level)
        self._watchdog.update(self._brightness, math.log2(shutter * gain * (opening ** 2 + 1e-6)),
                              doubted, delays[SHUTTER].longest)
        if self._watchdog.unresponsive:
            self._knowledge.drop_limit()  # It takes no time at all, short or long.

    def _compare_report(self, reported: Labels) -> None:
        """Learn from a report of another value than was sent."""
        tracker, best = self._tracker, self._tracker.best
        if self._frame == self._first_frame:
            if not math.isnan(sum(reported)) and self._plain is None:
                self._log.correct_origin(reported)
                self._in_force = self.taken()
            return
        if not self._reports.changed(SHUTTER):
            return
        shutter = self._knowledge.known.deliveries[SHUTTER]
        labels = [self._log.labels(place)[SHUTTER] for place in tracker.plausible(0.0)]
        if any(abs(value - reported[SHUTTER]) <= ROUNDING_STOPS
               for value in (*labels, *map(shutter.real, labels))):
            return
        if best.place[SHUTTER] == best.came_from[SHUTTER]:
            self.disputes += 1  # Something else has set the camera.
        else:
            self._knowledge.learn(Lesson(
                self._frame, 1, BLIND, 0.0, self._log.labels(best.came_from),
                self._log.labels(best.place), (0.0, 0.0), {}, reported_shutter=reported[SHUTTER]))

    def _in_flight(self) -> bool:
        tracker, iris = self._tracker, self._knowledge.iris
        return (not tracker.idle and tracker.plausible() != [self._log.newest]) or bool(
            iris and iris.in_flight)

    def _shot(self, testimony: Testimony, hold: bool, revised: bool) -> Shot:
        knowledge, tracker, iris = self._knowledge, self._tracker, self._knowledge.iris
        curve, (shutter, gain), delays, _ = knowledge.known
        exposures = [shutter.real(labels[SHUTTER]) + gain.real(labels[GAIN])
                     for labels in map(self._log.labels, tracker.plausible())]
        best, least, most = iris.shown() if iris else (
            math.log2(max(self._in_force.iris, 1e-3)),) * 3
        exponent, lamp_hz = knowledge.actuators.iris_exponent, 2 * self._settings['flicker_hz']
        flickers = 0 < lamp_hz * self._in_force.shutter < 0.999
        return Shot(
            exposures[0] + exponent * best, min(exposures) + exponent * least,
            max(exposures) + exponent * most, curve, knowledge.actuators,
            iris.state if iris and self._plain is None else None,
            max(delays[SHUTTER].usual, iris.delay if iris else 0), self._clock.period,
            self._clock.beat_frames(lamp_hz) if flickers else math.inf, self._in_flight(), hold,
            testimony.landed, testimony.drift, self._stillness.update(
                tracker.idle and not (iris and iris.may_show) and not testimony.landed,
                testimony.drift, self._witness.unrest.level), self._excess, revised)


def _labels(command: Command) -> Labels:
    return math.log2(command.shutter), math.log2(command.gain)
