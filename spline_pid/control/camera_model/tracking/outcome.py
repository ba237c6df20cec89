"""Makes a lesson of a move that has ended, and says how far the scene may have spoilt it."""

import math

from spline_pid.control.camera_model.knowledge import Known
from spline_pid.control.camera_model.tracking.flight import Flight, Stage
from spline_pid.control.camera_model.tracking.move import Move
from spline_pid.control.camera_model.traits.lesson import Lesson
from spline_pid.control.measure.shift import VISIBLE_STOPS, Shift, measure_shift, unevenness

_PARTED_SHARE = 0.2
"""Of a move. Ranks that part by more, and beyond the curve's doubt, show another view."""
_MOST_TIMES = 3.0
"""The command. No curve makes a greater jump of it, so that is a hidden step if it comes on time,
and otherwise may be the light."""


def lesson_of(move: Move, stages: list[Stage], flight: Flight, known: Known, frame: int,
              calm: bool, shift: Shift | None) -> Lesson:
    """The `stages` have landed in this move. `shift` saves measuring one that took one frame."""
    whole = stages[-1]
    # The farthest picture cannot show what later commands took back.
    undone = 0.0 if shift else (sum(abs(stage.step) for stage in stages) - abs(whole.stops)) / 2
    shift = shift or measure_shift(move.before, move.peak, known.curve)
    parted = unevenness(shift.ranks, known.curve)[1] if shift.ranks and whole.delay.seen else 0.0
    other_view = parted > _PARTED_SHARE * max(abs(shift.stops), abs(whole.stops)) + (
        VISIBLE_STOPS / 2 + 2 * shift.doubt)
    explains = move.farthest < _MOST_TIMES * max(map(abs, (whole.stops, *whole.parts))) or (
        move.began == move.last_rise == whole.sent + whole.delay.usual)
    timed = (flight.guessed or (stages[:2][-1].is_abrupt and explains)) and not other_view
    spread = min(move.last_rise - move.began, whole.delay.smear)
    return Lesson(
        frame=frame, before=flight.shown, after=whole.labels, expected=whole.parts, shift=shift,
        noise=max(2 * move.unrest * math.sqrt(frame - move.began + 1), undone,
                  abs(move.drift) * (1 + spread)),
        arrivals=move.arrivals(stages) if timed else {}, other_view=other_view,
        guessed=flight.guessed and move.farthest > VISIBLE_STOPS,
        dim=max(move.before.brightness, move.peak.brightness) < known.dim, trusted=known.bold,
        calm=calm)
