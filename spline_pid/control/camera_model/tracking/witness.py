"""Watches commands come into the picture, and makes a lesson of each move that settles."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.knowledge import Known
from spline_pid.control.camera_model.tracking.flight import Flight, Stage
from spline_pid.control.camera_model.tracking.move import Move
from spline_pid.control.camera_model.tracking.unrest import FLOOR_STOPS, Unrest
from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, Lesson
from spline_pid.control.measure.delivery import GAIN, SHUTTER
from spline_pid.control.measure.shift import BLIND, Shift, measure_shift
from spline_pid.control.meter.reading import Reading

_VISIBLE_STOPS = 0.06
"""A smaller change is taken to be on time, since nothing could show that it was not."""
_ROUGH_STOPS = 0.1
"""Up to here the brightness tells a shift well enough, which saves sorting the samples."""
_ONSET_SHARE = 0.03
"""Of a command: the least that counts as its beginning to show."""
_MISFIT_SHARE = 0.06
"""Of a command: what even a well-learnt camera may miss by."""
_STIR_SHARE = 0.12
"""Of a move: a picture that changes by more just after it had not settled."""
_AFTERMATH_S = 0.14
"""How long that is watched for. Longer, and real changes of light would be blamed."""


class Testimony(NamedTuple):
    """Of one frame. Exposures are in stops, on top of what the flight has as `shown`."""

    shift: Shift = BLIND
    """Of the picture, since the frame before."""
    stages: tuple[Stage, ...] = ()
    """Those that may be showing, in whole or in part."""
    likeliest: float = 0.0
    lesson: Lesson | None = None
    retract: int | None = None
    """The lessons from this frame on are void, since the picture had not settled. Any new lesson
    takes their place."""
    overdue: int | None = None
    """The frame that was answered by a command which should show, and plainly does not."""
    sure: float = 0.0
    """The part of the stages that surely shows."""
    clocked: float = 0.0
    """Of the shift, what shutter and gain gave by the clock."""


class Witness:
    """A command that stands out has landed once the picture has moved its way and stood still.

    On a camera that is trusted to land in one frame, the predicted picture is enough. Commands
    that the scene drowns out land by the clock.
    """

    def __init__(self, flight: Flight) -> None:
        self._flight, self.unrest = flight, Unrest()
        self.move: Move | None = None
        self._last: Reading | None = None
        self._frame = self._gap = self._hidden = 0
        """Frame numbers: the newest; after the last gap; the last that could hide a landing."""
        self._recent: list[tuple[int, float]] = []
        """The frame and the size of each lesson that may yet be taken back."""
        self._ended: tuple[Move, Lesson] | None = None

    @property
    def latest(self) -> Move | None:
        """The move that is under way, or has just ended."""
        return self.move or (self._ended[0] if self._ended else None)

    def look_away(self) -> None:
        """The next frame cannot be compared with the last."""
        self._last = self.move = self._ended = None

    def see(self, reading: Reading, frame: int, after_gap: bool, known: Known,
            iris_moves: bool) -> Testimony:
        """While an iris moves, nothing else stands out."""
        last, self._last = self._last, reading
        timed, self._frame = frame - self._frame == 1 and not after_gap, frame
        stages = self._flight.stages(known.delays, known.deliveries)
        self._gap = frame if after_gap else self._gap
        # There is no counting the frames in a gap, so what was sent before it may show by now.
        due = [stage for stage in stages if stage.due <= frame or stage.sent < self._gap]
        if iris_moves:
            self.move = self._ended = None
            self._hidden, self.unrest.last = frame, 0.0
            return self._by_the_clock(due, _shift(last, reading, known, True), known, iris_moves)
        watched: Stage | None = due[-1] if due else next(iter(stages), None)
        if watched and not self._stands_out(watched, known):
            watched = None
        shift = _shift(last, reading, known, closely=bool(self.move or (watched and due)))
        if self.move and self.move.side * shift.stops < -2 * self.move.farthest:
            self.move = None  # That was no beginning.
        elif self.move and abs(shift.stops) > max(_most(stage.stops) for stage in stages) and (
                not self._flight.guessed):
            self.move, watched, self._hidden = None, None, frame  # No command does that.
        early = stages[:1]
        if watched and (together := self._landing_together(stages, len(due), shift)):
            watched, early, due = together[-1], together, together if due or self.move else []
        if self.move is None and watched and last and self._begins(watched, shift, bool(due),
                                                                   known):
            self.move = Move(last, frame, math.copysign(1.0, shift.stops),
                             self._drift(watched, stages[0], known), self.unrest.level)
            self.move.timed = timed and watched.sent >= self._gap
        if self.move is not None:
            if ended := self._overtaken(self.move, due, shift, known):
                return ended
            self.move.add(frame, reading, shift)
            return self._follow(self.move, stages, due or early, shift, known)
        if watched and due and last and self._absent(watched, shift):
            return self._await(due, (last, reading), shift, known)
        return self._by_the_clock(due, shift, known)

    def _landing_together(self, stages: list[Stage], due: int, shift: Shift) -> list[Stage]:
        """The stages that the picture shows, if it shows more than are due."""
        travel = shift.stops + (self.move.side * self.move.travel if self.move else 0.0)
        count = 1 + min(range(len(stages)), key=lambda n: abs(stages[n].stops - travel))
        nearest = stages[count - 1]
        fits = abs(travel) > _VISIBLE_STOPS and abs(nearest.stops - travel) < abs(nearest.step) / 3
        return stages[:count] if fits and count > max(due, 1) and (
            self._frame - nearest.sent > 1) else []

    def _drift(self, watched: Stage, first: Stage, known: Known) -> float:
        """The most that the light moved in one frame, just before a move began."""
        if self._frame - watched.sent == 1 and known.sharp(watched.delay):
            return 0.0  # With a delay of 1, the frame before is the one in which the light jumped.
        return self.unrest.peak(1 + max(0, self._frame - first.due) * first.delay.seen)

    def _stands_out(self, stage: Stage, known: Known) -> bool:
        unrest = self.unrest.lately if known.sharp(stage.delay) else self.unrest.level
        return self._flight.guessed or max(map(abs, stage.parts)) > max(
            _VISIBLE_STOPS, STANDS_OUT * unrest)

    def _begins(self, stage: Stage, shift: Shift, is_due: bool, known: Known) -> bool:
        seen, asked = shift.stops, stage.stops
        going = seen * self.unrest.last > 0 and self._frame - stage.sent <= 2 * stage.delay.usual
        if abs(seen) < max(3 * self.unrest.level, _ONSET_SHARE * abs(asked),
                           1.5 * abs(self.unrest.last) * going):
            return False
        if (self._flight.guessed or not is_due) and abs(seen) < _VISIBLE_STOPS:
            return False
        if self._flight.guessed or _is_trade(stage):
            return is_due or seen * asked > 0
        if is_due and known.deliveries[SHUTTER].ceiling < math.inf and min(
                -seen, stage.parts[SHUTTER]) > 2 * _VISIBLE_STOPS:
            return True  # A try under a limit that is none makes the picture darker.
        if seen * asked < 0 and abs(stage.parts[GAIN]) > _VISIBLE_STOPS and abs(seen) > 0.25:
            # A gain may wrap round, and only the very frame that is due can show that.
            return stage.due == stage.late == self._frame and self.unrest.peak(
                self._frame - stage.sent - 1 or 1) < _VISIBLE_STOPS
        if abs(seen) > _most(asked):
            return False
        alone = any(abs(seen - part) < 2 * _MISFIT_SHARE * abs(part) for part in stage.parts)
        if not is_due and self._ended and self._ended[0].side * seen > 0 and not (
                alone or (stage.due - self._frame == 1 and 0.5 < seen / asked < 1.5)):
            return False  # More of the last move.
        if is_due or stage.due - self._frame == 1:
            return alone or seen * asked > 0
        # Far too early. On the very next frame, it is rather the end of an odd frame.
        return abs(seen - asked) < abs(asked) / 2 and self._frame - stage.sent > 1

    def _absent(self, stage: Stage, shift: Shift) -> bool:
        """Whether the picture would have shown the command by now, had it landed."""
        before = abs(self.unrest.last) / 2 if self._frame - stage.sent > 1 else 0.0
        if max(abs(shift.stops), before) > max(_STIR_SHARE * abs(stage.stops), _VISIBLE_STOPS):
            self._hidden = self._frame
        # Between two white pictures nothing shows, so the wait ends with the longest likely delay.
        return self._hidden <= stage.sent and (self._flight.guessed or _is_abrupt(stage)) and (
            shift.ranks is not None or not stage.delay.seen
            or self._frame < stage.late + 2 * (stage.late - stage.due))

    def _await(self, due: list[Stage], pictures: tuple[Reading, Reading], shift: Shift,
               known: Known) -> Testimony:
        front = due[0]
        self.unrest.add(shift.stops)
        if self._frame < (front.late + front.delay.smear if _is_trade(due[-1])
                          else front.sent + front.delay.patience):
            overdue = self._frame - front.sent > front.delay.last and self._gap <= front.sent
            return Testimony(shift, tuple(due), overdue=front.sent if overdue else None)
        # A scene that moves may have cancelled the command, a little on each frame.
        drift = max(0.0, self.unrest.level - 2 * FLOOR_STOPS) * (self._frame - front.sent)
        move = Move(pictures[0], self._frame, 1.0, drift, self.unrest.level)
        move.add(self._frame, pictures[1], shift)
        due = [stage for stage in due if stage.late <= self._frame] or due[:1]
        return Testimony(shift, lesson=self._conclude(move, due, shift, known))

    def _by_the_clock(self, due: list[Stage], shift: Shift, known: Known,
                      iris_moves: bool = False) -> Testimony:
        frame = self._frame
        count = next((n for n, stage in enumerate(due)
                      if frame < stage.late + stage.delay.smear), len(due))
        by_now, before = (next((stage.stops for stage in reversed(due)
                                if min(stage.late, stage.sent + stage.delay.usual) <= then
                                or stage.due == stage.late <= then), 0.0)
                          for then in (frame, frame - 1))
        if not iris_moves:
            self.unrest.add(shift.stops - (by_now - before) if shift.error < math.inf else 0.0)
        self._flight.land(due[:count])
        landed = due[count - 1].stops if count else 0.0
        rest = self._flight.stages(known.delays, known.deliveries)[:len(due) - count] if (
            0 < count < len(due)) else due[count:]
        lesson = self._aftermath(known) if self._ended and not due else None
        return Testimony(shift, tuple(rest), by_now - landed, lesson,
                         lesson.frame if lesson else self._faked(known), clocked=by_now - before)

    def _faked(self, known: Known) -> int | None:
        """The first recent lesson that a scene now seen to be restless may have made."""
        self._recent = [(frame, size) for frame, size in self._recent
                        if (self._frame - frame) * known.period < 4 * _AFTERMATH_S]
        first = next((frame for frame, size in self._recent if size < 3 * self.unrest.level), None)
        if first is not None:
            self._recent, self._ended = [], None
        return first

    def _overtaken(self, move: Move, due: list[Stage], shift: Shift,
                   known: Known) -> Testimony | None:
        """If a command that answered this move may show now, the move must be read as it stands."""
        count = next((n for n, stage in enumerate(due) if n
                      and (stage.sent >= move.began or stage.due == stage.late > move.began)
                      and abs(stage.step) > _VISIBLE_STOPS
                      and (move.side * stage.step < 0 or stage.sent >= move.slowed)), 0)
        if not count:
            return None
        whole = measure_shift(move.before, move.peak, known.curve)
        lesson = self._conclude(move, due[:count], whole, known)
        self._ended, self._hidden = None, self._frame
        rest = self._flight.stages(known.delays, known.deliveries)[:len(due) - count]
        # One that had not even slowed may have been the light.
        return Testimony(shift, tuple(rest), lesson=lesson._replace(
            noise=max(lesson.noise, min(move.remaining, move.farthest)),
            arrivals=lesson.arrivals if move.remaining < math.inf else {}))

    def _follow(self, move: Move, stages: list[Stage], due: list[Stage], shift: Shift,
                known: Known) -> Testimony:
        frame, front = self._frame, due[0]
        travel = move.side * move.travel
        count = 1 + min(range(len(due)), key=lambda n: abs(due[n].stops - travel))
        nearest = due[count - 1]
        if frame == move.began >= front.due and known.sharp(nearest.delay) and (
                self._as_predicted(nearest, shift, known)):
            lesson = self._conclude(move, due[:count], shift, known)
            return Testimony(shift, lesson=lesson)
        if move.began < front.due == frame and abs(shift.stops) > 0.8 * abs(front.stops) < (
                move.travel - abs(shift.stops)) and move.side * shift.stops > 0:
            # It has now moved twice as far as it should: the first time, that was the light.
            self.move = None
            self._flight.land(due[:1])
            return Testimony(shift)
        # Later commands take as long as the first did, and an early one may have been the light.
        early, lag = move.began < front.due - 1, move.began - front.sent
        awaited = (early or abs(due[-1].stops - travel) > move.threshold) and any(
            frame <= max(stage.late * stage.delay.seen, stage.sent + lag)
            for stage in due[not early:] if abs(stage.step) > max(move.threshold, _VISIBLE_STOPS))
        # One that has fallen short is given time for a second stage.
        excused = 3 * abs(move.drift) + max(delivery.scatter for delivery in known.deliveries)
        short = move.farthest + excused < 0.75 * abs(due[-1].stops) and not move.undone
        pause = max(nearest.delay.pause, round(0.75 * _AFTERMATH_S / known.period) * short)
        if frame - move.last_rise <= pause or awaited:
            low, high = sorted((0.0, due[-1].stops))
            more_comes = awaited or pause or any(
                stage.due >= frame and abs(stage.step) > move.threshold and stage.sent < move.slowed
                for stage in stages)
            done = 0.0 if more_comes else max(0.0, abs(due[-1].stops) - move.remaining)
            if done:
                move.slowed = min(move.slowed, frame)
            return Testimony(shift, tuple(due), min(max(travel, low), high),
                             sure=math.copysign(done, due[-1].stops))
        whole = measure_shift(move.before, move.peak, known.curve)
        self.unrest.add(shift.stops)
        return Testimony(shift, lesson=self._conclude(move, due, whole, known))

    def _as_predicted(self, stage: Stage, shift: Shift, known: Known) -> bool:
        return shift.ranks is None or abs(shift.stops - stage.stops) < 2.5 * math.hypot(
            shift.error, min(shift.doubt, abs(stage.stops) / 10), self.unrest.level,
            _MISFIT_SHARE * stage.stops / 3)

    def _conclude(self, move: Move, stages: list[Stage], shift: Shift, known: Known) -> Lesson:
        lesson = Lesson(
            frame=self._frame, before=self._flight.shown, after=stages[-1].labels,
            expected=stages[-1].parts, shift=shift, pictures=(move.before, move.peak),
            noise=max(2 * move.unrest * math.sqrt(self._frame - move.began + 1), abs(move.drift)),
            arrivals=move.arrivals(stages) if self._flight.guessed or _is_abrupt(
                stages[min(1, len(stages) - 1)]) else {}, undone=move.undone,
            guessed=self._flight.guessed and move.farthest > _VISIBLE_STOPS,
            dim=max(move.before.brightness, move.peak.brightness) < known.dim, trusted=known.bold)
        self._flight.land(stages)
        self._recent += [(self._frame, move.farthest)] * bool(lesson.arrivals)
        self.move, self._ended = None, (move, lesson)
        return lesson

    def _aftermath(self, known: Known) -> Lesson | None:
        """What is left of the last lesson, if its picture stirs again."""
        assert self._ended is not None
        move, lesson = self._ended
        waited, step = self._frame - move.last_rise, move.side * self.unrest.last
        if (self._frame - lesson.frame - 1) * known.period > _AFTERMATH_S or not lesson.arrivals:
            self._ended = None
        elif abs(step) > max(_STIR_SHARE * move.farthest / 4, STANDS_OUT * move.unrest):
            self._ended = None
            if lesson.trusted and abs(step) > 0.8 * move.farthest > 8 * abs(
                    lesson.shift.stops - sum(lesson.expected)):
                return None  # The whole command had shown, so this is the light.
            if step < 0 and -step < move.farthest / 2:
                return lesson._replace(undone=lesson.undone - step / move.farthest)
            arrivals = {actuator: arrival._replace(
                smear=arrival.smear + waited, pause=max(arrival.pause, waited - 1))
                for actuator, arrival in lesson.arrivals.items()
                } if 0 < step < 1.3 * move.farthest else {}
            return lesson._replace(shift=BLIND, pictures=None, arrivals=arrivals)
        return None


def _most(asked: float) -> float:
    """That a command can move the picture: over a hidden step, on a curve thrice as steep."""
    return 1.2 + 3 * abs(asked)


def _is_abrupt(stage: Stage) -> bool:
    """A stream of small commands shows as a whole, but neither its start nor its absence does."""
    return stage.leap > _VISIBLE_STOPS


def _is_trade(stage: Stage) -> bool:
    """Shutter and gain all but cancel, so the picture should stand still."""
    return abs(stage.stops) < _VISIBLE_STOPS < max(map(abs, stage.parts))


def _shift(last: Reading | None, reading: Reading, known: Known, closely: bool) -> Shift:
    if last is None:
        return BLIND
    rough = known.curve.gamma * math.log2((reading.brightness + 1e-3) / (last.brightness + 1e-3))
    if closely or abs(rough) > _ROUGH_STOPS:
        return measure_shift(last, reading, known.curve)
    return Shift(rough, 0.0)
