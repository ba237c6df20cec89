"""Decides, on each frame, between a bold move, a careful one and none."""

import math

from spline_pid.control.camera_model.knowledge import Knowledge
from spline_pid.control.camera_model.shot import Caution
from spline_pid.control.camera_model.tracking.flight import Flight
from spline_pid.control.camera_model.tracking.witness import Testimony, Witness
from spline_pid.control.camera_model.traits.lesson import STANDS_OUT
from spline_pid.control.camera_model.trust import RECOIL_SHARE
from spline_pid.control.measure.delivery import SHUTTER
from spline_pid.parameters.schema import Settings

JUMP_STOPS = 0.25
"""Of light: in one frame it is a jump, and since the last move it is another light."""
_STRIDE_STOPS = 0.7
"""A frame: about the plain PID's most, at which a recoiling picture does not flash."""
_DARED_STOPS, _DARING_DELAYS = 2.0, 3
"""To end the flash of a takeover, at the risk of overshooting on an unusual tone curve."""


class Prudence:
    def __init__(self, knowledge: Knowledge, flight: Flight, witness: Witness) -> None:
        self._knowledge, self._flight, self._witness = knowledge, flight, witness
        self._taught, self._light_moved = 0, 0.0
        """The frame of the last lesson, and the stops that the light has moved since."""
        self._dares_until = 0

    def dare_from(self, frame: int) -> None:
        self._dares_until = frame + _DARING_DELAYS * self._knowledge.lead

    def see(self, testimony: Testimony) -> None:
        if testimony.lesson is not None:
            self._taught, self._light_moved = testimony.lesson.frame, 0.0
        elif self._witness.move is None:
            self._light_moved += self._witness.unrest.last

    def caution(self, testimony: Testimony, frame: int, brightness: float,
                settings: Settings) -> Caution:
        known, trust, iris = self._knowledge.known, self._knowledge.trust, self._knowledge.iris
        unrest, move, sensor = self._witness.unrest, self._witness.move, known.delays[SHUTTER]
        unexpected = move is not None and move.began == frame
        iris_leads = iris is not None and settings['mode'] == 'iris'
        if known.sharp(sensor) and not iris_leads:
            return Caution(wait=unexpected)
        if iris is not None and iris_leads and iris.predicts and not trust.failed:
            rest = sum(delivery.real(label) for delivery, label
                       in zip(known.deliveries, self._flight.newest, strict=True))
            return Caution(measured=(rest + iris.delivery.reals[0], rest))
        shift, lesson = testimony.shift.stops, testimony.lesson
        goes_on = abs(shift) > 3 * unrest.level and not testimony.sure and (
            lesson is None or bool(lesson.undone))
        jumped = abs(unrest.last) > max(JUMP_STOPS, STANDS_OUT * unrest.lately)
        same_light = self._taught if abs(self._light_moved) < JUMP_STOPS else 0
        return Caution(
            slope=trust.slope(brightness, settings['setpoint'], same_light),
            stride=_STRIDE_STOPS if trust.recoil > RECOIL_SHARE else math.inf,
            coming=shift * self._knowledge.lead if goes_on else 0.0,
            guessed=self._flight.guessed and not settings['predictor.curve'],
            dare=_DARED_STOPS if frame <= self._dares_until else 0.0,
            wait=unexpected or (jumped and not (iris_leads or move or trust.bold)),
            steady=not (trust.failed or sensor.smear or iris_leads))
