"""Everything that is known of one camera: its traits, and what they add up to."""

import math

from spline_pid.control.camera_model.ends import Ends
from spline_pid.control.camera_model.shot import Actuators
from spline_pid.control.camera_model.tracking.witness import Known
from spline_pid.control.camera_model.traits.iris import IrisTrait
from spline_pid.control.camera_model.traits.response import Response
from spline_pid.control.camera_model.traits.shutter_limit import ShutterLimit
from spline_pid.control.camera_model.traits.timing import Timing
from spline_pid.control.camera_model.traits.trait import Lesson, Trait
from spline_pid.control.command import Command
from spline_pid.control.meter.reading import Reading
from spline_pid.parameters.schema import Settings

_TIMING = {'predictor.learn', 'predictor.delay_frames', 'predictor.gain_delay_frames',
           'predictor.delay_spread'}
_RESPONSE = {'predictor.learn', 'predictor.gamma', 'predictor.curve', 'predictor.gain_table',
             'predictor.shutter_table'}
_IRIS = {'predictor.learn', 'predictor.delay_frames', 'iris.exponent', 'iris.lag', 'iris.backlash'}
_LIMIT = {'predictor.learn', 'shutter.max'}

_DIM = 0.08
_IRIS_GAMMA_DOUBT = 0.3
"""Below this, the iris has told enough of the curve's scale to be heard."""
_RECHECK_S = 20.0


class Knowledge:
    """A new trait joins `_traits` here, and its effect joins `known` or `actuators`."""

    known: Known
    """For reading the picture."""
    actuators: Actuators
    """For choosing commands. The same object for as long as nothing in it changes."""

    def __init__(self, settings: Settings, command: Command, moves_iris: bool) -> None:
        self._settings = settings
        self._timing, self._response, self._ends = Timing(settings), Response(settings), Ends()
        self.actuators = Actuators(settings['iris.exponent'])
        self._limit_found = 0.0
        self._figures: dict[str, float] = {}
        self.restart(command, moves_iris)

    @property
    def shutter_limit(self) -> float | None:
        return self._limit.seconds

    @property
    def timing_unseen(self) -> bool:
        return self._timing.unseen

    def restart(self, command: Command, moves_iris: bool) -> None:
        """The camera has been taken over anew. Its sensor and timing are still the same."""
        self._limit = ShutterLimit(math.log2(command.shutter))
        self.iris = self._new_iris(command) if moves_iris else None
        self._gather()

    def configure(self, settings: Settings, changed: set[str], command: Command,
                  moves_iris: bool) -> None:
        self._settings = settings
        if changed & _TIMING:
            self._timing = Timing(settings)
        if changed & _RESPONSE:
            self._response = Response(settings)
        if changed & _LIMIT:
            self._limit.reset()
        if changed & _IRIS if self.iris is not None else moves_iris:
            self.iris = self._new_iris(command)
        self._gather()

    def see(self, reading: Reading, period: float) -> None:
        """Take in what a single frame tells."""
        self._timing.set_period(period)
        self._ends.update(reading)
        self._response.set_ends(self._ends.black, self._ends.white)
        if self._timing.delays is not self.known.delays or (
                self._response.curve is not self.known.curve):
            self._gather()

    def learn(self, lesson: Lesson) -> None:
        if not self._settings['predictor.learn']:
            return
        if self.iris is not None:
            self.iris.measure_by(self._response.curve)
        for trait in self._traits:
            trait.learn(self._limit.as_taken(lesson) if trait is self._response else lesson)
        if self.iris is not None:
            self._timing.suggest(self.iris.delay)
            if self.iris.gamma_doubt < _IRIS_GAMMA_DOUBT:
                self._response.suggest_gamma(self.iris.gamma, self.iris.gamma_doubt)
        self._gather()

    def forget(self, frame: int) -> None:
        for trait in self._traits:
            trait.forget(frame)
        self._gather()

    def question_limit(self, now: float, search: bool, recheck: bool) -> None:
        """Light has run out, `now` seconds in: look for a shutter limit, or see if it has gone."""
        if self._limit.seconds is None:
            self._limit_found = now
            if search and self._settings['predictor.learn'] and self._limit.suspect():
                self._gather()
        elif recheck and now - self._limit_found > _RECHECK_S:
            self.drop_limit()

    def drop_limit(self) -> None:
        if self.known.deliveries[0].ceiling < math.inf:
            self._limit.reset()
            self._gather()

    def figures(self) -> dict[str, float]:
        self._figures = self._figures or {name: float(value) for trait in self._traits
                                          for name, value in trait.figures().items()}
        return {**self._figures, 'white': self._ends.white}

    @property
    def _traits(self) -> list[Trait]:
        return [self._timing, self._limit, self._response, *filter(None, [self.iris])]

    def _new_iris(self, command: Command) -> IrisTrait:
        return IrisTrait(self._settings, command.iris, self._response.curve.gamma)

    def _gather(self) -> None:
        self._figures = {}
        curve, (shutter, gain) = self._response.curve, self._response.deliveries
        shutter = self._limit.apply(shutter)
        self.known = Known(curve, (shutter, gain), self._timing.delays,
                           curve.black + min(_DIM, self._settings['setpoint'] / 2))
        exponent = self._settings['iris.exponent']
        actuators = Actuators(exponent)
        if self._settings['predictor.enabled']:
            if self.iris is not None and self.iris.gamma_doubt < _IRIS_GAMMA_DOUBT:
                exponent *= curve.gamma / self.iris.gamma
            actuators = Actuators(exponent, shutter, gain, self._timing.gain_lead)
        if actuators != self.actuators:
            self.actuators = actuators
