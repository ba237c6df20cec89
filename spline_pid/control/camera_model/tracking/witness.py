"""Watches commands land in the picture, and says when there is something to learn from that."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.shift import BLIND, Shift, measure_shift
from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.tone_curve import ToneCurve
from spline_pid.control.camera_model.tracking.command_log import CommandLog, Place
from spline_pid.control.camera_model.tracking.likelihood import Evidence
from spline_pid.control.camera_model.tracking.reports import ROUNDING_STOPS, Reports
from spline_pid.control.camera_model.tracking.tracker import Tracker
from spline_pid.control.camera_model.tracking.unrest import Unrest
from spline_pid.control.camera_model.traits.timing import Delay
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, STANDS_OUT, Lesson
from spline_pid.control.meter.reading import Reading

_SMALL_STOPS = 0.1
_EVENTFUL = 4.0
"""A shift past both this many times the unrest and _SMALL_STOPS is measured rank by rank."""
_WHOLE_MOVE_STOPS = 0.4
_GAP_RATIO = 3.0
_CALM_FRAMES = 4
_MOST_UNCONFIRMED = 20
_UNDECIDED_CHANCE = 0.04
_UNDECIDED_SHARE = 0.05
"""Accounts that differ by less than this share of a landing tell the same story."""


class Known(NamedTuple):
    """What the traits hold so far."""

    curve: ToneCurve
    deliveries: tuple[Delivery, Delivery]
    delays: tuple[Delay, Delay]
    dim: float
    """The brightness below which a frame is `dim`."""


class Testimony(NamedTuple):
    """Of one frame. Shifts are in stops."""

    landed: float = 0.0
    """The shift of the picture, if a command landed."""
    drift: float = 0.0
    """The shift that is put down to the light."""
    lesson: Lesson | None = None
    retract: int | None = None
    """The lessons from this frame on were wrong."""


class _Anchor(NamedTuple):
    """The last frame of which it was clear what it showed."""

    reading: Reading
    place: Place
    frame: int
    slack: float = 0.0
    """Stops by which that may yet turn out wrong."""
    iris_moved: bool = False
    """Since then."""


class _Unconfirmed(NamedTuple):
    """A landing that no calm has followed yet. Light that keeps jumping could have faked it."""

    frame: int
    size: float
    calm_frames: int = 0


class Witness:
    """One wrong lesson spoils the next verdict, so none is given while accounts disagree."""

    def __init__(self, log: CommandLog, tracker: Tracker, reports: Reports) -> None:
        self._log, self._tracker, self._reports = log, tracker, reports
        self.unrest = Unrest()
        self._last: Reading | None = None
        self._shift, self._plainly_landed = BLIND, False
        self._anchor: _Anchor | None = None
        self._before_gap: _Anchor | None = None
        self._move: tuple[Reading, float, Reading] | None = None
        """Where the iris's move was last measured from, the stops since, and where it has got."""
        self._taught = 0
        self._unconfirmed: list[_Unconfirmed] = []

    def undecided_frames(self, frame: int) -> int:
        """For how long it has been unclear what the picture shows."""
        return frame - self._anchor.frame if self._anchor else 0

    def look_away(self) -> None:
        """The next frame cannot be compared with the last."""
        self._last = self._anchor = self._before_gap = None

    def glance(self, reading: Reading, frame: int, known: Known) -> Testimony | None:
        """Take in a frame by its brightness alone. None if it needs a closer look.

        That serves most frames: those with nothing in flight, or only what cannot be seen to land.
        """
        tracker, last, level = self._tracker, self._last, self.unrest.level
        place, landed = self._log.newest, 0.0
        if not tracker.idle:
            if (due := tracker.on_time(frame, known.delays, self.unrest.lately)) is None:
                return None
            place, landed = due, sum(self._log.expect(tracker.best.place, due, known.deliveries)[0])
        if last is None:
            return None
        shift = known.curve.gamma * math.log2(
            (reading.brightness + 1e-3) / (last.brightness + 1e-3))
        if abs(shift) > _SMALL_STOPS and abs(shift) > _EVENTFUL * level + abs(landed):
            return None
        return self._settle(reading, frame, place, shift, landed)

    def assume_landed(self, reading: Reading, frame: int) -> Testimony:
        """For a frame that cannot be compared with the last, after which nothing is in flight."""
        self._before_gap = self._before_gap or self._anchor
        self._tracker.arrive(self._log.newest, 0.0)
        return self._settle(reading, frame, self._log.newest, 0.0, 0.0)

    def across_gap(self, known: Known) -> Lesson | None:
        """Once all has landed. A driver that stalls on every set would otherwise teach nothing."""
        old, new, self._before_gap = self._before_gap, self._anchor, None
        if old is None or new is None or not self._log.remembers(old.place):
            return None
        lesson = self._lesson(old, new, measure_shift(old.reading, new.reading, known.curve),
                              self.unrest.at_worst, known)
        expected = sum(lesson.expected)
        # Any other outcome is more likely the light's doing than the camera's.
        if not (abs(expected) > _SMALL_STOPS and 1 / _GAP_RATIO < lesson.shift.stops / expected
                < _GAP_RATIO):
            return None
        self._await_calm(lesson)
        return lesson

    def track(self, reading: Reading, frame: int, frames: int, known: Known, by_iris: float,
              iris_doubt: float) -> Testimony:
        """`by_iris` is the stops that the iris should have added to this frame."""
        tracker, unrest = self._tracker, self.unrest
        shift = measure_shift(self._last, reading, known.curve) if self._last else BLIND
        self._last, self._shift = reading, shift
        iris_doubt = math.hypot(iris_doubt, by_iris / 3)
        tracker.advance(frame, frames, known.delays, Evidence(
            shift._replace(stops=shift.stops - by_iris) if shift.stops else shift,
            math.hypot(unrest.level, min(shift.error, 1.0), iris_doubt), unrest.lately,
            known.deliveries))
        self._plainly_landed = tracker.best.came_from != tracker.best.place and abs(
            shift.stops) > max(2 * _SMALL_STOPS, STANDS_OUT * unrest.lately)
        self.heed_report()
        best = tracker.best
        landed = best.came_from != best.place
        lesson, retract = self._conclude(reading, frame, frames, known, iris_doubt > 0.005)
        if shift.ranks is not None:
            _, variance = self._log.expect(best.came_from, best.place, known.deliveries)
            doubted = self._note_light(shift.stops, best.unexplained[0], math.sqrt(
                variance + iris_doubt ** 2 + landed * shift.doubt ** 2), landed)
            retract = doubted or retract
        if lesson is not None and lesson.before != lesson.after and not retract:
            self._await_calm(lesson)
        return Testimony(shift.stops if landed or iris_doubt else 0.0, best.unexplained[0],
                         lesson, retract)

    def heed_report(self) -> None:
        """Take in the report for the newest frame, if it has come and can be trusted."""
        reports = self._reports
        reports.check(self._plainly_landed)
        if reports.values is not None and not self._tracker.idle:
            for actuator, value in enumerate(reports.values):
                if not math.isnan(value):
                    self._tracker.weigh_report(actuator, value, reports.changed(actuator),
                                               ROUNDING_STOPS)

    def _await_calm(self, lesson: Lesson) -> None:
        self._taught = lesson.frame
        size = max(abs(lesson.shift.stops), abs(sum(lesson.expected)), _SMALL_STOPS)
        if size > STANDS_OUT * lesson.noise or lesson.delays:
            self._unconfirmed = [*self._unconfirmed[-_MOST_UNCONFIRMED:],
                                 _Unconfirmed(lesson.frame, size)]

    def _settle(self, reading: Reading, frame: int, place: Place, shift: float,
                landed: float) -> Testimony:
        self._tracker.arrive(place, shift - landed)
        self._last, self._anchor = reading, _Anchor(reading, place, frame)
        self._plainly_landed = False
        return Testimony(shift if landed else 0.0, shift - landed, None,
                         self._note_light(shift, shift - landed, 0.0, bool(landed)))

    def _conclude(self, reading: Reading, frame: int, frames: int, known: Known,
                  iris_moved: bool) -> tuple[Lesson | None, int | None]:
        tracker, anchor, best = self._tracker, self._anchor, self._tracker.best
        if anchor is None or not self._log.remembers(anchor.place):
            self._anchor = _Anchor(reading, best.place, frame)
            return None, None
        expected, _ = self._log.expect(anchor.place, best.place, known.deliveries)
        spread = max(abs(sum(self._log.expect(best.place, place, known.deliveries)[0]))
                     for place in tracker.plausible(_UNDECIDED_CHANCE))
        iris_moved |= anchor.iris_moved
        if spread > _UNDECIDED_SHARE * abs(sum(expected)) + self.unrest.level:
            self._anchor = anchor._replace(iris_moved=iris_moved)
            return None, None
        self._anchor = _Anchor(reading, best.place, frame, spread)
        if any(new < old for old, new in zip(anchor.place, best.place, strict=True)):
            return None, self._taught if abs(sum(expected)) > _SMALL_STOPS else None
        if best.place == anchor.place and not iris_moved:
            return None, None
        span = frame - anchor.frame
        shift = self._shift if span == frames else measure_shift(anchor.reading, reading,
                                                                 known.curve)
        moved = [actuator for actuator in (SHUTTER, GAIN)
                 if best.place[actuator] != anchor.place[actuator]]
        delays = {actuator: best.delays[actuator] for actuator in moved if best.delays[actuator]}
        noise = self.unrest.level if iris_moved else self.unrest.at_worst
        if moved and not delays:
            # It was never seen to land, so any change since it was sent may have been its doing.
            sent = min(self._log.changes[n][anchor.place[n] + 1].sent for n in moved)
            noise = max(noise, self.unrest.peak(frame - 1 - sent))
        return self._lesson(anchor, self._anchor, shift, noise, known)._replace(
            delays=delays, iris_moved=iris_moved, whole_move=self._whole_move(
                anchor.reading, reading, shift, known) if iris_moved else None), None

    def _lesson(self, old: _Anchor, new: _Anchor, shift: Shift, unrest: float,
                known: Known) -> Lesson:
        span = new.frame - old.frame
        return Lesson(
            new.frame, span, shift, math.hypot(unrest * math.sqrt(span), new.slack / 2, old.slack),
            self._log.labels(old.place), self._log.labels(new.place),
            self._log.expect(old.place, new.place, known.deliveries)[0], {},
            self._log.guessed(old.place, new.place),
            dim=max(old.reading.brightness, new.reading.brightness) < known.dim)

    def _whole_move(self, before: Reading, reading: Reading, shift: Shift,
                    known: Known) -> Shift | None:
        start, moved, last = self._move or (before, 0.0, before)
        if last is not before:
            start, moved = before, 0.0
        moved += shift.stops
        if abs(moved) < _WHOLE_MOVE_STOPS:
            self._move = start, moved, reading
            return None
        self._move = None
        return measure_shift(start, reading, known.curve)

    def _note_light(self, shift: float, drift: float, doubt: float,
                    landed: bool) -> int | None:
        """Return the first frame whose lesson is in doubt, if the light has jumped."""
        jump, level = max(0.0, abs(drift) - 2 * doubt), self.unrest.level
        self.unrest.add(jump)
        kept: list[_Unconfirmed] = []
        for frame, size, calm in self._unconfirmed:
            if jump > size / 3 and not landed:
                self._unconfirmed = kept
                return frame
            calm = calm + 1 if abs(shift) < max(STANDS_OUT * level, size / 3) else 0
            kept += [_Unconfirmed(frame, size, calm)] if calm < _CALM_FRAMES else []
        self._unconfirmed = kept
        return None
