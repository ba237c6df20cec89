"""Holds a camera's report of a frame's exposure against the commands that were sent."""

from typing import NamedTuple

from spline_pid.control.camera_model.knowledge import Known
from spline_pid.control.camera_model.tracking.flight import ROUNDING_STOPS, Flight, miss
from spline_pid.control.camera_model.tracking.reports import Reports
from spline_pid.control.camera_model.traits.lesson import Lesson
from spline_pid.control.measure.delivery import GAIN, SHUTTER, Labels

_TELLING_STOPS = 0.1
"""A command nearer than this to the time reported may have been rounded to it."""


class Findings(NamedTuple):
    lesson: Lesson | None
    """Of a shutter that gave another time than was sent."""
    disputes: int
    """Signs that the camera does not hold what it was sent."""


def date_commands(values: Labels, reports: Reports, flight: Flight, known: Known, frame: int,
                  landed: Lesson | None) -> Findings:
    """`values` are reported for this frame, on which the picture may have `landed` a move."""
    flight.date(GAIN, values[GAIN], reports.changed(GAIN), frame, known.deliveries[GAIN])
    shutter, changed = known.deliveries[SHUTTER], reports.changed(SHUTTER)
    dated = flight.date(SHUTTER, values[SHUTTER], changed, frame, shutter)
    label = dated.label if dated else flight.shown[SHUTTER]
    overdue = sum(not change.reported and change.actuator == SHUTTER
                  and abs(change.label - label) > _TELLING_STOPS
                  and frame == change.sent + known.delays[SHUTTER].last + 1
                  for change in flight.pending)
    if not (changed and miss(label, values[SHUTTER], shutter) > ROUNDING_STOPS):
        return Findings(None, overdue)
    if not (landed or dated):
        return Findings(None, overdue + 1)  # Something else has set the camera.
    before = landed.before if landed and not dated else flight.shown
    return Findings(Lesson(frame=frame, before=before, after=(label, *before[GAIN:]),
                           expected=(0.0, 0.0), reported_shutter=values[SHUTTER]), overdue)
