"""Decides, on each frame, between a bold move, a careful one and none."""

import math

from spline_pid.control.camera_model.knowledge import Knowledge
from spline_pid.control.camera_model.shot import Caution
from spline_pid.control.camera_model.tracking.flight import Flight
from spline_pid.control.camera_model.tracking.unrest import SIGMAS
from spline_pid.control.camera_model.tracking.witness import Testimony, Witness
from spline_pid.control.camera_model.traits.lesson import STANDS_OUT
from spline_pid.control.measure.delivery import SHUTTER
from spline_pid.control.measure.shift import JUMP_STOPS
from spline_pid.parameters.schema import Settings

_DARED_STOPS, _DARING_DELAYS = 2.0, 3
"""To end the flash of a takeover, at the risk of overshooting on an unusual tone curve."""
_BLINDING_STOPS = 0.1
"""Of unrest. It hides moves large enough to hunt with, if the delay is longer than assumed."""


class Prudence:
    def __init__(self, knowledge: Knowledge, flight: Flight, witness: Witness) -> None:
        self._knowledge, self._flight, self._witness = knowledge, flight, witness
        self._dares_until = 0

    def dare_from(self, frame: int) -> None:
        self._dares_until = frame + _DARING_DELAYS * self._knowledge.lead

    def caution(self, testimony: Testimony, frame: int, settings: Settings) -> Caution:
        known, trust, iris = self._knowledge.known, self._knowledge.trust, self._knowledge.iris
        unrest, move, sensor = self._witness.unrest, self._witness.move, known.delays[SHUTTER]
        unexpected = move is not None and move.began == frame
        iris_leads = iris is not None and settings['mode'] == 'iris'
        blind = unrest.level > _BLINDING_STOPS and not (
            self._knowledge.timed or self._witness.echoes)
        if known.sharp(sensor) and not (iris_leads or blind):
            return Caution(misfit=trust.misfit, wait=unexpected)
        wide_open = math.inf
        if iris is not None and iris_leads:
            rest = sum(delivery.real(label) for delivery, label
                       in zip(known.deliveries, self._flight.newest, strict=True))
            if iris.predicts and not trust.failed:
                return Caution(measured=(rest + iris.delivery.reals[0], rest))
            if iris.moving or iris.state.command < 1:
                wide_open = rest + 0.01
        shift, lesson = testimony.shift.stops, testimony.lesson
        goes_on = abs(shift) > SIGMAS * unrest.level and lesson is None
        jumped = abs(unrest.last) > max(JUMP_STOPS, STANDS_OUT * unrest.level)
        return Caution(
            glides=(trust.failed or blind) and settings['predictor.enabled'] and not iris_leads,
            on_probation=frozenset() if trust.bold else trust.owed, wide_open=wide_open,
            misfit=0.0 if iris_leads else trust.misfit,
            coming=shift * self._knowledge.lead if goes_on else 0.0,
            guessed=self._flight.guessed and not settings['predictor.curve'],
            dare=_DARED_STOPS if frame <= self._dares_until else 0.0,
            wait=unexpected or (jumped and not (iris_leads or move or trust.bold)),
            steady=not (trust.failed or sensor.smear or iris_leads))
