"""The camera model: tracks the commands in flight, and lets each trait learn as they land."""

import math

from spline_pid.control.camera_model.ends import Ends
from spline_pid.control.camera_model.frame_clock import FrameClock
from spline_pid.control.camera_model.homing import Homing
from spline_pid.control.camera_model.own_gain import OwnGain
from spline_pid.control.camera_model.plain_hold.hold import PlainHold
from spline_pid.control.camera_model.reports import ROUNDING_STOPS, Reports
from spline_pid.control.camera_model.shift import BLIND
from spline_pid.control.camera_model.shot import Actuators, Shot
from spline_pid.control.camera_model.tracker import Tracker
from spline_pid.control.camera_model.traits.iris import IrisTrait
from spline_pid.control.camera_model.traits.response import Response
from spline_pid.control.camera_model.traits.shutter_limit import ShutterLimit
from spline_pid.control.camera_model.traits.timing import Timing
from spline_pid.control.camera_model.traits.trait import (
    GAIN,
    SHUTTER,
    Labels,
    Lesson,
    Trait,
)
from spline_pid.control.camera_model.watchdog import Watchdog
from spline_pid.control.camera_model.witness import (
    Known,
    Testimony,
    Witness,
)
from spline_pid.control.command import Command
from spline_pid.control.meter.reading import Reading
from spline_pid.control.status import CameraReport
from spline_pid.parameters.schema import Settings

_IRIS_GAMMA_DOUBT = 0.3
_DIM = 0.08
_MOST_EXCESS = 3.0
_RECHECK_S = 20.0
_TIMING = ('predictor.learn', 'predictor.delay_frames', 'predictor.gain_delay_frames',
           'predictor.delay_spread')
_RESPONSE = ('predictor.learn', 'predictor.gamma', 'predictor.curve', 'predictor.gain_table',
             'predictor.shutter_table')
_IRIS = ('predictor.learn', 'predictor.delay_frames', 'iris.exponent', 'iris.lag', 'iris.backlash')


class CameraModel:
    def __init__(self, settings: Settings, command: Command, moves_iris: bool) -> None:
        self._settings = settings
        self._clock = FrameClock()
        self._reports = Reports()
        self._frame, self._brightness = 0, 0.0
        self._actuators = Actuators(settings['iris.exponent'])
        self.disputes = 0
        self._timing, self._response = Timing(settings), Response(settings)
        self.restart(command, moves_iris)
        if settings['predictor.enabled'] and settings['predictor.learn'] and moves_iris:
            self._homing: Homing | None = Homing()

    def restart(self, command: Command, moves_iris: bool) -> None:
        """Continue from a camera that holds `command`, or is assumed to."""
        self._in_force = command
        self._first_frame = self._frame + 1
        self._tracker = Tracker(_labels(command), self._first_frame)
        self._limit, self._ends = ShutterLimit(math.log2(command.shutter)), Ends()
        self._iris = self._new_iris(command) if moves_iris else None
        self._plain = None if self._settings['predictor.enabled'] else PlainHold(
            self._settings, moves_iris, command)
        self._homing = None
        self._watchdog, self._own_gain = Watchdog(), OwnGain()
        self._witness = Witness(self._tracker, self._reports)
        self._testimony = Testimony()
        self._disputed = [0, 0]
        self._excess = 1.0
        self._hold_frames = self._limit_frame = 0
        self._revise()

    def configure(self, settings: Settings, changed: set[str], moves_iris: bool) -> None:
        self._settings = settings
        if changed.intersection(_TIMING):
            self._timing = Timing(settings)
        if changed.intersection(_RESPONSE):
            self._response, self._excess = Response(settings), 1.0
        if changed & {'predictor.learn', 'shutter.max'}:
            self._limit.reset()
        moves_iris |= self._iris is not None
        if moves_iris and (self._iris is None or changed.intersection(_IRIS)):
            self._iris = self._new_iris(self._in_force)
        if any(name.startswith('metering.') for name in changed):
            self._witness.look_away()
        if settings['predictor.enabled']:
            self._plain = None
        elif self._plain is None or changed.intersection(_IRIS + _RESPONSE) or 'mode' in changed:
            self._plain = PlainHold(settings, moves_iris, self._in_force)
        self._revise()

    def observe(self, reading: Reading, stamp: float | None, in_force: Command,
                reported: tuple[float, float] | None) -> Shot | None:
        """`in_force` was set after the frame before. Returns None for a frame sent twice."""
        frames = self._clock.tick(stamp, reading.brightness)
        if frames == 0:
            return None
        self._reports.new_frame(stamp, reported)
        self._brightness = reading.brightness
        before = self._response.curve.slopes
        hold = self._follow(reading.backdrop or reading, in_force, frames)
        if self._plain is not None:
            hold = self._plain.update(reading, in_force, frames, self._clock.period)
        return self._shot(hold, revised=self._response.curve.slopes is not before)

    def report(self, stamp: float, shutter: float, gain: float) -> None:
        if self._reports.add(stamp, shutter, gain) and self._frame:
            self._witness.heed_report()
            self._compare_report()

    def lacks_light(self, newly: bool) -> None:
        """More exposure is needed and there is none: look for a limit, or see if it has gone."""
        if self._limit.seconds is None:
            if self._brightness > self._dim and not self._in_flight() and self._limit.suspect():
                self._revise()
        elif newly and (self._frame - self._limit_frame) * self._clock.period > _RECHECK_S:
            self._limit.reset()
            self._revise()

    @property
    def awaits_report(self) -> bool:
        return self._reports.awaited

    def taken(self) -> Command:
        shutter, gain = self._tracker.labels(self._tracker.best.place)
        values = [self._deliveries[SHUTTER].real(shutter), self._deliveries[GAIN].real(gain)]
        if self._reports.values is not None:
            values = [estimate if math.isnan(reported) else reported
                      for estimate, reported in zip(values, self._reports.values, strict=True)]
        opening = 2 ** self._iris.shown()[0] if self._iris else self._in_force.iris
        return Command(opening, 2 ** values[SHUTTER], 2 ** values[GAIN])

    def describe(self) -> CameraReport:
        learnt = {name: value for trait in self._traits for name, value in trait.figures().items()}
        return CameraReport(self._clock.period, learnt | {'white': self._ends.white},
                            self._watchdog.unresponsive, self._own_gain.found, self._limit.seconds)

    @property
    def _traits(self) -> list[Trait]:
        return [*filter(None, [self._iris]), self._timing, self._limit, self._response]

    @property
    def _dim(self) -> float:
        return self._ends.black + float(min(_DIM, self._settings['setpoint'] / 2))

    def _follow(self, reading: Reading, in_force: Command, frames: int | None) -> bool:
        """Return whether commands must hold."""
        tracker, delays = self._tracker, self._timing.delays
        if in_force != self._in_force:
            tracker.send(_labels(in_force), self._frame, 2 * delays[SHUTTER].longest + 2)
            self._in_force = in_force
        self._frame += frames or 1
        self._hold_frames = max(0, self._hold_frames - 1)
        if self._iris is not None:
            self._iris.advance(in_force.iris, frames or 1, self._clock.period)
        if frames is None and self._in_flight():
            # Commands on their way may or may not have landed in the gap; soon they surely have.
            self._hold_frames = max(delay.longest for delay in delays)
        if self._homing is not None:
            self._hold_frames = 1
            if self._homing.arrived(reading.brightness, self._clock.period) and self._iris:
                self._iris.homed(self._homing.came_from_below)
                self._homing, self._hold_frames = None, 0

        doubted = False
        if self._hold_frames or frames is None:
            self._witness.look_away()
        if self._hold_frames or frames is None or (
                tracker.idle and not (self._iris and self._iris.may_show)):
            if self._witness.is_eventful(reading, self._response.curve):
                self._find_ends(reading)
            testimony = self._witness.rest(reading, self._frame, self._response.curve)
        else:
            self._timing.set_period(self._clock.period)
            self._find_ends(reading)
            by_iris = self._iris.landed() if self._iris else (0.0, 0.0)
            testimony = self._witness.track(reading, self._frame, frames, Known(
                self._response.curve, self._deliveries, self._timing.delays, self._dim,
                *(self._actuators.iris_exponent * stops for stops in by_iris)))
            doubted = self._dispute()
        self._take(testimony)
        self._compare_report()
        self._watchdog.update(reading.brightness, math.log2(
            in_force.shutter * in_force.gain * max(in_force.iris, 1e-3) ** 2), doubted,
            delays[SHUTTER].longest)
        if self._watchdog.unresponsive and self._actuators.shutter.ceiling < math.inf:
            self._limit.reset()
            self._revise()
        return bool(self._hold_frames) or self._own_gain.watched

    def _take(self, testimony: Testimony) -> None:
        self._testimony = testimony
        landed, drift, lesson, retract = testimony
        unrest = self._witness.unrest.level
        self._own_gain.update(landed, drift, self._tracker.best.unexplained[1], unrest)
        if retract:
            for trait in self._traits:
                trait.forget(retract)
            self._revise()
        elif lesson is not None and self._settings['predictor.learn']:
            self._teach(lesson)
        elif lesson is not None and lesson.delays and not lesson.guessed and (
                lesson.shift.stops * sum(lesson.expected) > 0):
            self._excess = max(1.0, self._excess ** 0.9, min(
                lesson.shift.stops / sum(lesson.expected), _MOST_EXCESS))

    def _teach(self, lesson: Lesson) -> None:
        if self._iris is not None:
            self._iris.curve_gamma = self._response.curve.gamma
        for trait in self._traits:
            trait.learn(self._limit.as_taken(lesson) if trait is self._response else lesson)
        if self._iris is not None and self._iris.gamma_doubt < _IRIS_GAMMA_DOUBT:
            self._response.suggest_gamma(self._iris.gamma, self._iris.gamma_doubt)
        self._revise()

    def _dispute(self) -> bool:
        """Return whether a command is overdue, and count it the first time."""
        overdue = False
        for actuator, delay in enumerate(self._timing.delays):
            number = self._tracker.best.place[actuator] + 1
            if number <= self._tracker.newest[actuator] and (
                    self._frame - self._tracker.change(actuator, number).sent > delay.longest):
                overdue = True
                self.disputes += number > self._disputed[actuator]
                self._disputed[actuator] = self._tracker.newest[actuator]
        return overdue or bool(self._iris and self._iris.may_show)

    def _compare_report(self) -> None:
        """Learn from a report of another value than was sent."""
        reported, tracker = self._reports.values, self._tracker
        if reported is None or self._plain is not None:
            return
        best = tracker.best
        if self._frame == self._first_frame:
            if not math.isnan(sum(reported)):
                tracker.correct_origin(reported)
                self._in_force = self.taken()
        elif self._reports.changed(SHUTTER) and all(
                abs(self._deliveries[SHUTTER].real(tracker.labels(place)[SHUTTER])
                    - reported[SHUTTER]) > ROUNDING_STOPS
                and abs(tracker.labels(place)[SHUTTER] - reported[SHUTTER]) > ROUNDING_STOPS
                for place in tracker.plausible(0.0)):
            if best.place[SHUTTER] == best.came_from[SHUTTER]:
                self.disputes += 1  # Something else has set the camera.
            elif self._settings['predictor.learn']:
                self._teach(Lesson(self._frame, 1, BLIND, 0.0, tracker.labels(best.came_from),
                                   tracker.labels(best.place), (0.0, 0.0), {},
                                   reported_shutter=reported[SHUTTER]))

    def _find_ends(self, reading: Reading) -> None:
        self._ends.update(reading)
        self._response.set_ends(self._ends.black, self._ends.white)

    def _revise(self) -> None:
        """Gather what the traits now hold."""
        shutter, gain = self._response.deliveries
        self._deliveries = self._limit.apply(shutter), gain
        exponent = self._settings['iris.exponent']
        actuators = Actuators(exponent)
        if self._plain is None:
            if self._iris is not None and self._iris.gamma_doubt < _IRIS_GAMMA_DOUBT:
                exponent *= self._response.curve.gamma / self._iris.gamma
            actuators = Actuators(exponent, *self._deliveries, self._timing.gain_lead)
        if actuators.shutter.ceiling != self._actuators.shutter.ceiling:
            self._limit_frame = self._frame
        if actuators != self._actuators:
            self._actuators = actuators

    def _new_iris(self, command: Command) -> IrisTrait:
        return IrisTrait(self._settings, command.iris, self._response.curve.gamma)

    def _in_flight(self) -> bool:
        return self._tracker.plausible() != [self._tracker.newest] or bool(
            self._iris and self._iris.in_flight)

    def _shot(self, hold: bool, revised: bool) -> Shot:
        shutter, gain = self._deliveries
        exposures = [shutter.real(labels[SHUTTER]) + gain.real(labels[GAIN])
                     for labels in map(self._tracker.labels, self._tracker.plausible())]
        best, least, most = self._iris.shown() if self._iris else (
            math.log2(max(self._in_force.iris, 1e-3)),) * 3
        exponent, mains = self._actuators.iris_exponent, self._settings['flicker_hz']
        lead = self._timing.delays[SHUTTER].usual
        return Shot(
            exposures[0] + exponent * best, min(exposures) + exponent * least,
            max(exposures) + exponent * most, self._response.curve, self._actuators,
            self._iris.state if self._iris and self._plain is None else None,
            max(lead, self._iris.delay) if self._iris else lead, self._clock.period,
            self._clock.beat_frames(2 * mains) if 0 < 2 * mains * self._in_force.shutter < 0.999
            else math.inf, self._in_flight(), hold, *self._testimony[:2], self._excess,
            revised)


def _labels(command: Command) -> Labels:
    return math.log2(command.shutter), math.log2(command.gain)
