"""Everything that is known of one camera: its traits, and what they add up to."""

import math
from collections import deque
from copy import copy
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Actuators
from spline_pid.control.camera_model.traits.ceiling import Ceiling
from spline_pid.control.camera_model.traits.iris import IrisTrait
from spline_pid.control.camera_model.traits.lesson import Lesson, Trait
from spline_pid.control.camera_model.traits.response import Response
from spline_pid.control.camera_model.traits.timing import GRACE_S, Delay, Timing
from spline_pid.control.camera_model.trust import Trust
from spline_pid.control.command import Command
from spline_pid.control.measure.delivery import GAIN, SHUTTER, Delivery, Labels
from spline_pid.control.measure.ends import Ends
from spline_pid.control.measure.shift import BLIND
from spline_pid.control.measure.tone_curve import ToneCurve
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

_TIMING = {'predictor.learn', 'predictor.delay_frames', 'predictor.gain_delay_frames',
           'predictor.delay_spread'}
_RESPONSE = {'predictor.learn', 'predictor.gamma', 'predictor.curve', 'predictor.gain_table',
             'predictor.shutter_table'}
_IRIS = {'predictor.learn', 'predictor.delay_frames', 'predictor.iris_table', 'iris.exponent',
         'iris.lag', 'iris.backlash', 'iris.step', 'iris.slew', 'iris.delay_frames'}
_CEILINGS = {'predictor.learn', 'shutter.max', 'gain.max'}

_DIM = 0.08
"""Brightness above black that may be a sensor's own noise."""
_RETRACTABLE = 48
"""Lessons: more than come in the few seconds that it takes to see them wrong."""
_RECHECK_S = 20.0
"""A ceiling may go with the frame rate, but each look for it dims the picture."""


class Known(NamedTuple):
    """For reading the picture."""

    curve: ToneCurve
    deliveries: tuple[Delivery, ...]
    delays: tuple[Delay, ...]
    dim: float
    """The brightness below which a frame is `dim`."""
    bold: bool
    bends: bool
    """Pictures have lately done what no curve explains."""

    def sharp(self, delay: Delay) -> bool:
        """Whether the first changed frame can be trusted to show the whole change."""
        return self.bold and delay.seen and not delay.smear


class Knowledge:
    """A new trait joins `_traits` here, and its effect joins `known` or `actuators`."""

    known: Known
    actuators: Actuators
    """For choosing commands. The same object for as long as nothing in it changes."""

    def __init__(self, settings: Settings, command: Command, moves_iris: bool) -> None:
        self._settings, self._period = settings, 1 / 30
        self._timing, self._response, self._ends = Timing(settings), Response(settings), Ends()
        self._proved_timing, self._proved_response = copy(self._timing), copy(self._response)
        self.trust = Trust()
        self.actuators = Actuators(settings['iris.exponent'])
        self._ceiling_found, self._gamma = 0.0, self._response.curve.gamma
        self._figures: dict[str, float] = {}
        self._earlier = deque[tuple[int, Timing, Response, Trust, tuple[Ceiling, Ceiling]]](
            maxlen=_RETRACTABLE)
        """What was known before each recent lesson, by its frame."""
        self.restart(command, moves_iris)

    def restart(self, command: Command, moves_iris: bool) -> None:
        """The camera has been taken over anew. Its sensor and timing are still the same."""
        self._earlier.clear()
        self.ceilings = (Ceiling(SHUTTER, math.log2(command.shutter)),
                         Ceiling(GAIN, math.log2(command.gain)))
        self.iris = IrisTrait(self._settings, command.iris) if moves_iris else None
        self._gather()

    def configure(self, settings: Settings, changed: set[str], command: Command,
                  moves_iris: bool) -> None:
        self._settings = settings
        if changed & (_TIMING | _RESPONSE | _CEILINGS):
            self._earlier.clear()
        if changed & _TIMING:
            self._timing = Timing(settings)
            self._proved_timing = copy(self._timing)
        if changed & _RESPONSE:
            self._response, self.trust = Response(settings), Trust()
            self._proved_response = copy(self._response)
        for ceiling in self.ceilings if changed & _CEILINGS else ():
            ceiling.reset()
        if changed & _IRIS if self.iris is not None else moves_iris:
            self.iris = IrisTrait(settings, command.iris)
        self._gather()

    def see(self, reading: Reading | None, period: float) -> None:
        """Take in what a single frame tells, if it is worth sorting its samples."""
        if not math.isclose(period, self._period, rel_tol=0.1):
            self._period = period
            self._timing.set_period(period)
            self._proved_timing.set_period(period)
            self._gather()
        if reading is not None:
            self._ends.update(reading)
            self._response.set_ends(self._ends.black, self._ends.white)
        if self._response.curve is not self.known.curve:
            self._gather()

    def forget(self, frame: int, spare_proved: bool = False) -> None:
        """Take back all that was learnt from this frame on, or only what has not proved itself."""
        trust = self.trust
        while self._earlier and self._earlier[-1][0] >= frame and not (spare_proved and trust.firm):
            _, self._timing, self._response, trust, self.ceilings = self._earlier.pop()
            # A camera that gives jumps back makes the scene look restless, and that is no excuse.
            self.trust = self.trust if self.trust.recoils and not spare_proved else trust
        self._gather()

    def fall_back(self, opening: float, keep_timing: bool) -> None:
        """Take up what was last proved, in place of all that has predicted badly since."""
        if self.iris is not None and self.iris.fits_badly:
            self.iris = IrisTrait(self._settings, opening)
        if not self.trust.bold:
            self._earlier.clear()
            self._timing = self._timing if keep_timing else copy(self._proved_timing)
            self._response = copy(self._proved_response)
            self._response.set_ends(self._ends.black, self._ends.white)
        self._gather()

    def learn(self, lesson: Lesson) -> None:
        self._keep_state(lesson.frame)
        self._timing.learn(lesson)
        learns = self._settings['predictor.learn']
        if learns:
            # A picture that does not stay where it went tells no size, like an unknown start.
            taught = lesson._replace(shift=BLIND if lesson.other_view else lesson.shift,
                                     guessed=lesson.guessed or self.trust.recoils)
            if self._blame_ceiling(taught):
                lesson, taught = lesson._replace(guessed=True), taught._replace(guessed=True)
            self._response.learn(taught)
        # Shutter and gain predicted nothing of an iris's travel, so it could only ever cost.
        frame = None if lesson.before == lesson.after else self.trust.judge(
            lesson, self.known.deliveries, (self.known.curve, self._response.curve))
        if frame and learns:
            self._response.start_afresh(frame)
        elif self.trust.proved:
            self._response.vouch(both_ways=self.trust.bold and len(self.trust.proved) == 2)
        if self.trust.firm:
            self._proved_response = copy(self._response)
        if self.trust.firm or (self._timing.repeats and not self._hasty):
            self._proved_timing = copy(self._timing)
        self._gather()

    def retime(self, delay: int) -> None:
        """The stream of commands shows this delay. A proved timing stands if it allows for it."""
        known = self.known.delays[SHUTTER]
        if known.first <= delay <= known.last and (self.trust.bold or (
                known.first == known.last and not known.smear)):
            return
        self._timing.settle_on(delay)
        self._gather()

    def doubt_timing(self) -> None:
        """The scene is restless, so commands land by the clock, which no move may have proved."""
        if self._hasty and not self.trust.bold:
            self._timing = copy(self._proved_timing)
            self._gather()

    def lapse(self, calm: bool) -> None:
        """A frame has passed since the picture bent."""
        if self.trust.lapse(self._period, calm):
            self._gather()

    def recoil(self, frame: int) -> None:
        """The picture has given back part of a jump, so the lessons may all be too large."""
        self._keep_state(frame)
        self.trust.recoil()
        if self.trust.failed and self._settings['predictor.learn']:
            self._response.start_afresh(frame + 1)
        self._gather()

    def follow_iris(self) -> None:
        """Take over what the iris has learnt."""
        if self.iris is not None and self.iris.delivery is not self._lens:
            self._gather()

    def question_ceilings(self, now: float, shown: Labels, brightness: float | None,
                          recheck: bool) -> None:
        """Light has run out, `now` seconds in: look for a ceiling, or see if it has gone.

        `brightness` is None while a command is on its way.
        """
        if all(ceiling.value is None for ceiling in self.ceilings):
            self._ceiling_found = now
        elif recheck and now - self._ceiling_found > _RECHECK_S:
            for ceiling in self.ceilings:
                ceiling.reset()
            self._gather()
            return
        if brightness is None or not self._settings['predictor.learn']:
            return
        limited = any(delivery.ceiling < math.inf for delivery in self.known.deliveries)
        if (brightness > self.known.dim or limited) and any(
                self.ceilings[actuator].question(shown[actuator]) for actuator in (GAIN, SHUTTER)):
            self._gather()

    def figures(self) -> dict[str, float]:
        self._figures = self._figures or {name: float(value) for trait in self._traits
                                          for name, value in trait.figures().items()}
        return {**self._figures, **(self.iris.figures() if self.iris else {}),
                'white': self._ends.white, 'trust': self.trust.score}

    @property
    def lead(self) -> int:
        """Frames until a command sent now shows."""
        return max(self.known.delays[SHUTTER].usual, self.iris.lens.delay if self.iris else 0)

    @property
    def timed(self) -> bool:
        """Whether the delay was told or proved, or frames are too slow for a longer one."""
        proved = self._proved_timing.delays[SHUTTER]
        return proved.seen or proved.usual * self._period > GRACE_S

    @property
    def yardstick(self) -> ToneCurve:
        """The curve that moves are sized by. An iris's law is measured by the learnt one."""
        trusted = self.iris and self.iris.travels and not self.trust.failed
        return self._response.curve if trusted else self._response.modest_curve

    @property
    def _hasty(self) -> bool:
        """The end of any blip looks like a short delay, and too short a one makes the loop hunt."""
        return self._timing.delays[SHUTTER].last < min(self._proved_timing.delays[SHUTTER].usual,
                                                       GRACE_S / self._period)

    @property
    def _traits(self) -> list[Trait]:
        return [self._timing, *self.ceilings, self._response]

    def _keep_state(self, frame: int) -> None:
        """Shallow copies do, since a trait replaces its lists and never changes them."""
        self._earlier.append((frame, copy(self._timing), copy(self._response), copy(self.trust),
                              (copy(self.ceilings[SHUTTER]), copy(self.ceilings[GAIN]))))

    def _blame_ceiling(self, lesson: Lesson) -> bool:
        """Whether a limit explains the lesson. Only one actuator takes the blame for it."""
        shutter, gain = self.ceilings
        blamed = shutter.learn(lesson)
        rest = lesson._replace(shift=BLIND, guessed=False) if blamed else lesson
        return gain.learn(rest) or blamed

    def _gather(self) -> None:
        self._figures = {}
        curve, exponent = self._response.curve, self._settings['iris.exponent']
        # Steps and laws that a failed model has learnt would put jolts into the glide.
        deliveries = self._response.configured if self.trust.failed else self._response.deliveries
        shutter, gain = map(Ceiling.apply, self.ceilings, deliveries)
        if self.iris is not None:
            self.iris.stretch(curve.gamma / self._gamma)
            sensor = self._timing.delays[SHUTTER]
            if sensor.seen and not self._settings['iris.delay_frames']:
                self.iris.usual_delay = sensor.usual
            if self.iris.travels:
                self._timing.suggest(self.iris.lens.delay)
        lens = self._lens = self.iris.delivery if self.iris else None
        self._gamma = curve.gamma
        self.known = Known(curve, (shutter, gain), self._timing.delays,
                           curve.black + min(_DIM, self._settings['setpoint'] / 2),
                           self.trust.bold, bool(self.trust.owed))
        actuators = Actuators(exponent, shutter, gain, lens, self._timing.gain_lead) if (
            self._settings['predictor.enabled']) else Actuators(exponent)
        if actuators != self.actuators:
            self.actuators = actuators
