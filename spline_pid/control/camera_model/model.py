"""The camera model: follows commands into the picture, and learns the camera as they land."""

import math

from spline_pid.control.camera_model.health import Deafness, OwnGain
from spline_pid.control.camera_model.knowledge import Knowledge
from spline_pid.control.camera_model.plain_hold.hold import PARAMETERS, PlainHold
from spline_pid.control.camera_model.prudence import Prudence
from spline_pid.control.camera_model.shot import Exposure, Shot
from spline_pid.control.camera_model.tracking.dating import date_commands
from spline_pid.control.camera_model.tracking.flight import ROUNDING_STOPS, Flight
from spline_pid.control.camera_model.tracking.iris_watch import IrisWatch
from spline_pid.control.camera_model.tracking.reports import Reports
from spline_pid.control.camera_model.tracking.witness import Testimony, Witness
from spline_pid.control.camera_model.traits.lesson import Arrival, Lesson
from spline_pid.control.command import Command
from spline_pid.control.measure.delivery import GAIN, SHUTTER, Labels
from spline_pid.control.measure.frame_clock import FrameClock
from spline_pid.control.measure.shift import JUMP_STOPS, measure_shift
from spline_pid.control.meter.reading import Reading
from spline_pid.control.status import CameraReport
from spline_pid.parameters.controller import lamp_hz
from spline_pid.parameters.schema import Settings

_NEW_PICTURE = 0.03
"""Share of the brightness. A frame that changes less tells nothing new of black and white."""


class CameraModel:
    def __init__(self, settings: Settings, command: Command, moves_iris: bool) -> None:
        self._settings = settings
        self._clock, self._reports = FrameClock(), Reports()
        self._knowledge = Knowledge(settings, command, moves_iris)
        self._frame, self._brightness = 0, 0.0
        self.disputes = self._disputed = 0
        self._plain: PlainHold | None = None
        self._iris: IrisWatch | None = None
        self._begin(command, moves_iris)
        if self._iris is not None:
            self._iris.homing = settings['predictor.learn']

    def restart(self, command: Command, moves_iris: bool, shown: bool) -> None:
        """Continue from a camera that holds `command`, or soon will."""
        self._knowledge.restart(command, moves_iris)
        self._begin(command, moves_iris)
        self._flight.guessed = not shown
        if shown:
            self._prudence.dare_from(self._frame)

    def landed(self, delay: int) -> None:
        self._knowledge.learn(self._sizeless_lesson()._replace(arrivals={SHUTTER: Arrival(delay)}))

    def configure(self, settings: Settings, changed: set[str], command: Command,
                  moves_iris: bool) -> None:
        """`command` is the newest one, which no frame has followed yet."""
        self._settings = settings
        self._knowledge.configure(settings, changed, self._in_force, moves_iris)
        if any(name.startswith('metering.') for name in changed):
            self._witness.look_away()
            if self._plain is not None:
                self._plain.look_away()
        self._watch_iris()
        with_iris = self._knowledge.iris is not None
        if settings['predictor.enabled']:
            self._plain = None
        elif self._plain is None or changed & PARAMETERS or with_iris != self._plain.with_iris:
            self._plain = PlainHold(settings, with_iris, command, self._plain)

    def observe(self, reading: Reading, stamp: float | None, sent: Command,
                accepted: Command | None, reported: tuple[float, float] | None) -> Shot | None:
        """`sent` answered the frame before. Returns None for a frame sent twice."""
        in_force, frames = accepted or sent, self._clock.tick(stamp, reading.brightness)
        if frames == 0:
            return None
        knowledge, iris, period = self._knowledge, self._iris, self._clock.period
        picture = reading.backdrop or reading
        is_new = abs(reading.brightness - self._brightness) > reading.brightness * max(
            _NEW_PICTURE, self._witness.unrest.level)
        self._brightness = reading.brightness
        self._advance(in_force, frames or 1)
        self._reports.new_frame(stamp, reported)
        self._heed_report()
        knowledge.see(picture if is_new else None, period)
        iris_moved = bool(iris and iris.active)
        self._testimony = testimony = self._witness.see(picture, self._frame, frames is None,
                                                        knowledge.known, iris_moved)
        self._check_report()
        self._learn(testimony)
        if iris is not None:
            self._learn_iris(iris, testimony, picture)
        self._check_health(testimony)
        if knowledge.trust.owed:
            knowledge.lapse(self._witness.unrest.calm)

        caution = self._prudence.caution(testimony, self._frame, self._settings)
        hold = (self._plain.update(reading, in_force, frames, period) if self._plain is not None
                else self._must_hold(sent))
        hz = lamp_hz(self._settings)
        flickers = 0 < hz * in_force.shutter < 0.999
        return Shot(
            exposure=self._exposure(iris_moved), curve=knowledge.yardstick,
            caution=caution,
            actuators=knowledge.actuators, lead=knowledge.lead, period=period, hold=hold,
            iris=iris.state() if iris and self._plain is None else None,
            beat=period * self._clock.beat_frames(hz) if flickers else math.inf)

    def report(self, stamp: float, shutter: float, gain: float) -> None:
        if self._reports.add(stamp, shutter, gain) and self._frame:
            self._heed_report()
            self._check_report()

    def forget(self, frames: int) -> None:
        """The light may have misled the last so many frames."""
        self._knowledge.forget(self._frame - frames, spare_proved=True)

    def fall_back(self) -> None:
        """The moves of late have not brought the picture to the setpoint."""
        self._knowledge.fall_back(self._in_force.iris, keep_timing=self._witness.echoes)
        self._watch_iris()

    def lacks_light(self, newly: bool, settled: bool) -> None:
        """More exposure is needed, and there is none."""
        self._knowledge.question_ceilings(
            self._frame * self._clock.period, self._flight.shown, recheck=newly,
            brightness=self._brightness if settled and not self._flight.pending else None)

    @property
    def awaits_report(self) -> bool:
        return self._reports.awaited

    def taken(self) -> Command:
        """What the newest frame was taken with."""
        _, stages, likeliest, *_ = self._testimony
        labels = min([(0.0, self._flight.shown), *((s.stops, s.labels) for s in stages)],
                     key=lambda option: abs(option[0] - likeliest))[1]
        deliveries, iris = self._knowledge.known.deliveries, self._knowledge.iris
        stops = [deliveries[actuator].real(labels[actuator]) for actuator in (SHUTTER, GAIN)]
        for actuator, value in enumerate(self._reports.values or ()):
            stops[actuator] = stops[actuator] if math.isnan(value) else value
        return Command(iris.shown if iris else self._in_force.iris,
                       2 ** stops[SHUTTER], 2 ** stops[GAIN])

    def describe(self) -> CameraReport:
        shutter, gain = self._knowledge.ceilings
        return CameraReport(
            frame_period=self._clock.period, learnt=self._knowledge.figures(),
            unresponsive=self._deafness.found, own_gain=self._own_gain.found,
            shutter_limit=shutter.value, gain_limit=gain.value,
            bold=self._plain is None and (self._knowledge.trust.bold or bool(
                self._iris and self._iris.iris.predicts and not self._knowledge.trust.failed)))

    def _begin(self, command: Command, moves_iris: bool) -> None:
        self._in_force, self._first_frame = command, self._frame + 1
        self._flight = Flight(_labels(command))
        self._witness, self._testimony = Witness(self._flight), Testimony()
        self._deafness, self._own_gain = Deafness(), OwnGain()
        self._plain = None if self._settings['predictor.enabled'] else PlainHold(
            self._settings, moves_iris, command)
        self._prudence = Prudence(self._knowledge, self._flight, self._witness)
        self._taught = False
        self._iris = None
        self._watch_iris()

    def _watch_iris(self) -> None:
        iris = self._knowledge.iris
        if iris is not None and (self._iris is None or self._iris.iris is not iris):
            self._iris = IrisWatch(iris, self._settings['predictor.learn'])
            self._before_travel: Reading | None = None

    def _advance(self, in_force: Command, frames: int) -> None:
        """Note what was sent, and let the frames pass."""
        if self._iris is not None:
            self._iris.send(in_force.iris, frames, self._clock.period)
        if not self._flight.pending and (self._frame - self._first_frame
                                         > self._knowledge.known.delays[SHUTTER].last + 1):
            self._flight.guessed = False  # The assumed values were sent too, and have landed.
        if in_force != self._in_force:
            self._flight.send(_labels(in_force), self._frame)
            self._in_force = in_force
        self._frame += frames

    def _must_hold(self, sent: Command) -> bool:
        flight, iris = self._flight, self._iris
        # If the assumed values went out alone, a command behind them would claim their landing.
        starting = flight.guessed and (self._witness.move is not None or (
            self._frame > self._first_frame and not flight.pending and sent == self._in_force))
        return bool(starting or self._own_gain.paused or (iris and (iris.homing or iris.waits)))

    def _learn(self, testimony: Testimony) -> None:
        if testimony.retract is not None:
            self._knowledge.forget(testimony.retract)
        if testimony.lesson is not None:
            self._knowledge.learn(testimony.lesson)
            self._taught = True
        if testimony.echo and self._settings['predictor.learn']:
            self._knowledge.retime(testimony.echo)
        elif self._witness.unrest.restless and not self._witness.echoes:
            self._knowledge.doubt_timing()
        if testimony.recoiled:
            self._knowledge.recoil(self._frame)
        elif testimony.stayed:
            self._knowledge.trust.stay(testimony.stayed)

    def _learn_iris(self, iris: IrisWatch, testimony: Testimony, picture: Reading) -> None:
        knowledge = self._knowledge
        unsure = any(abs(stage.stops) > ROUNDING_STOPS for stage in testimony.stages)
        learnt = iris.see(testimony.shift, math.nan if unsure else testimony.clocked,
                          self._clock.period)
        if learnt and self._before_travel:
            # How far the ranks went is the iris's doing, but that they go alike shapes the curve.
            knowledge.learn(self._sizeless_lesson()._replace(
                noise=4 * self._witness.unrest.level,
                shift=measure_shift(self._before_travel, picture, knowledge.known.curve)))
        if not iris.active:
            self._before_travel = picture
        knowledge.follow_iris()

    def _sizeless_lesson(self) -> Lesson:
        return Lesson(frame=self._frame, before=self._flight.shown, after=self._flight.shown,
                      expected=(0.0, 0.0), guessed=True)

    def _check_health(self, testimony: Testimony) -> None:
        knowledge, iris, period = self._knowledge, self._iris, self._clock.period
        if testimony.overdue is not None and testimony.overdue >= self._disputed:
            self.disputes, self._disputed = self.disputes + 1, self._frame
        opening, shutter, gain = self._in_force
        stops = math.log2(shutter * gain * (opening ** 2 + 1e-6))
        overdue = testimony.overdue is not None or bool(iris and iris.overdue)
        self._deafness.see(self._brightness, stops, overdue, period, knowledge.lead)
        if self._plain is None and iris is None:
            self._own_gain.see(
                self._brightness / self._settings['setpoint'] - 1, stops, testimony.recoiled,
                knowledge.trust.bold, period, knowledge.lead)
        self._own_gain.found &= not knowledge.trust.full
        if self._deafness.found and self._taught:
            # It takes no command at all, so these said nothing of steps, slopes or ceilings.
            knowledge.forget(self._frame - self._deafness.flat_frames)
            self._taught = False

    def _check_report(self) -> None:
        move = self._witness.latest
        self._reports.check(move is not None and move.began == self._frame
                            and move.travel > JUMP_STOPS)

    def _heed_report(self) -> None:
        """A report dates the commands, and tells of a value other than the one sent."""
        reports, flight, known = self._reports, self._flight, self._knowledge.known
        if (values := reports.values) is None:
            return
        if self._frame == self._first_frame and not math.isnan(sum(values)) and not self._plain:
            flight.shown = flight.newest = values
            flight.guessed, self._in_force = False, self.taken()
            return
        lesson, disputes = date_commands(values, reports, flight, known, self._frame,
                                         self._testimony.lesson)
        self.disputes += disputes
        if lesson is not None:
            self._knowledge.learn(lesson)

    def _exposure(self, iris_moved: bool) -> Exposure:
        flight, testimony, unrest = self._flight, self._testimony, self._witness.unrest
        shutter, gain = self._knowledge.known.deliveries
        shown = shutter.real(flight.shown[SHUTTER]) + gain.real(flight.shown[GAIN])
        added = [0.0, *(stage.stops for stage in testimony.stages)]
        likeliest, least, most = self._iris.stops() if self._iris else (
            self._knowledge.actuators.iris_stops(self._in_force.iris),) * 3
        iris_moves = bool(self._iris and self._iris.active)
        # A poor model leaves the loop's own moves in the unrest, but those pause.
        poor = self._knowledge.trust.failed or self._knowledge.known.delays[SHUTTER].smear
        restless = unrest.unceasing if poor else unrest.restless
        return Exposure(
            likeliest=shown + testimony.likeliest + likeliest, least=shown + min(added) + least,
            most=shown + max(added) + most, in_flight=bool(flight.pending) or iris_moves,
            landed=bool(testimony.lesson or self._witness.move) or iris_moved,
            restless=restless, still=not restless and abs(unrest.last) < JUMP_STOPS / 2)


def _labels(command: Command) -> Labels:
    return math.log2(command.shutter), math.log2(command.gain)
