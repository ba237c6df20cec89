"""Watches commands come into the picture, and makes a lesson of each move that settles."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.knowledge import Known
from spline_pid.control.camera_model.tracking.aftermath import AFTERMATH_FRAMES, Aftermath
from spline_pid.control.camera_model.tracking.echo import Echo
from spline_pid.control.camera_model.tracking.flight import Flight, Stage
from spline_pid.control.camera_model.tracking.move import Move
from spline_pid.control.camera_model.tracking.onset import MISFIT_SHARE, Onset, up_to_nearest
from spline_pid.control.camera_model.tracking.outcome import lesson_of
from spline_pid.control.camera_model.tracking.recoil import Recoil
from spline_pid.control.camera_model.tracking.unrest import FLOOR_STOPS, SIGMAS, Unrest
from spline_pid.control.camera_model.traits.lesson import SURPRISE, Lesson
from spline_pid.control.measure.shift import BLIND, VISIBLE_STOPS, Shift, frame_shift
from spline_pid.control.meter.reading import Reading

_WHOLE_SHARE = 0.75
"""Of a command. A picture that stops short of this may have a second stage to come."""
_ANSWER_SHARE = 1 / 3
"""Of a move. A command that takes back less is a trim, and leaves the move readable."""
_SHARP_SHARE, _DOUBTED_SHARE = 0.02, 0.1
"""Of a command, in standard deviations of its first frame: what a good model misses by, and the
most that the curve's doubt excuses. Beyond these, the rest may be still to come."""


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
    recoiled: bool = False
    """The picture has just given back part of a jump."""
    stayed: float = 0.0
    """The way, 1 or -1, of a long jump that has given nothing back."""
    echo: int | None = None
    """The delay in frames, if the stream of commands shows it."""
    clocked: float = 0.0
    """Of the shift, what shutter and gain gave by the clock."""


class Witness:
    """A command that stands out has landed once the picture has moved its way and stood still.

    On a camera that is trusted to land in one frame, the predicted picture is enough. Commands
    that the scene drowns out land by the clock.
    """

    _known: Known
    _shift: Shift
    """Both of the newest frame."""

    def __init__(self, flight: Flight) -> None:
        self._flight, self.unrest = flight, Unrest()
        self._recoil, self._aftermath = Recoil(), Aftermath()
        self.move: Move | None = None
        self._last: Reading | None = None
        self._echo: Echo | None = None
        self._frame = self._iris_frame = self._gap = self._hidden = 0
        """Frame numbers: the newest; the last on which an iris moved; the first after the last
        gap; the last that could hide a landing."""

    @property
    def latest(self) -> Move | None:
        """The move that is under way, or has just ended."""
        return self.move or self._aftermath.move

    @property
    def echoes(self) -> bool:
        """Whether the stream of commands has lately shown the delay."""
        return self._echo is not None and self._echo.heard

    def look_away(self) -> None:
        """The next frame cannot be compared with the last."""
        self._last = self.move = self._echo = None
        self._aftermath.look_away()

    def see(self, reading: Reading, frame: int, after_gap: bool, known: Known,
            iris_moves: bool) -> Testimony:
        last, timed = self._last, frame - self._frame == 1 and not after_gap
        self._frame, self._known, self._gap = frame, known, frame if after_gap else self._gap
        if iris_moves:  # Nothing else stands out beside it.
            self.look_away()
            self._hidden, self._iris_frame, self.unrest.last = frame, frame, 0.0
        self._last, stages = reading, self._stages()
        # There is no counting the frames in a gap, so what was sent before it may show by now.
        due = [stage for stage in stages if stage.due <= frame or stage.sent < self._gap]
        onset = Onset(frame, known, self.unrest, self._flight.guessed)
        watched: Stage | None = due[-1] if due else next(iter(stages), None)
        if watched and (watched.sent < self._iris_frame or not onset.stands_out(watched)):
            watched = None
        closely = iris_moves or self.move or (watched and due)
        self._shift = shift = BLIND if last is None else frame_shift(
            last, reading, known.curve, None if closely else SIGMAS * self.unrest.level)
        soon = [stage for stage in stages if stage.due <= frame + 1]
        self.unrest.note_jump(0.0 if soon or self.move or iris_moves else shift.stops)
        if iris_moves:
            return self._by_the_clock(due)
        recoiled = self._recoil.see(shift.stops, soon, self.unrest)
        testimony = self._testify((last, reading) if last else None, stages, due, watched, onset,
                                  timed)
        if testimony.lesson is None and (revised := self._aftermath.stirs(
                frame, 0.0 if due or self.move else shift.stops)):
            testimony = testimony._replace(lesson=revised, retract=revised.frame)
        recoiled, echo = recoiled and not self._flight.guessed, self._listen(timed)
        stayed = self._recoil.stayed
        return testimony._replace(recoiled=recoiled, stayed=stayed, echo=echo) if (
            recoiled or stayed or echo) else testimony

    def _listen(self, timed: bool) -> int | None:
        """In a restless scene, and for as long as no frame is lost."""
        exposure = sum(self._flight.newest)
        if not (timed and self.unrest.restless):
            self._echo = None
        elif self._echo is None:
            self._echo = Echo(exposure)
        else:
            return self._echo.see(exposure, self._shift.stops)
        return None

    def _stages(self) -> list[Stage]:
        return self._flight.stages(self._known.delays, self._known.deliveries)

    def _rest(self, due: list[Stage], landed: int) -> tuple[Stage, ...]:
        """Those left once so many have landed, with their stops counted from there."""
        return tuple(self._stages()[:len(due) - landed] if 0 < landed < len(due) else due[landed:])

    def _testify(self, pictures: tuple[Reading, Reading] | None, stages: list[Stage],
                 due: list[Stage], watched: Stage | None, onset: Onset, timed: bool) -> Testimony:
        """`timed` says that no frame was lost between the two pictures."""
        seen, move = self._shift.stops, self.move
        so_far = move.side * move.travel if move else 0.0
        if move and move.side * seen < -2 * move.farthest:
            self.unrest.add(so_far)
            move = None  # That was no beginning.
        early, travel = stages[:1], seen + (so_far if move else 0.0)
        if watched and (together := onset.together(stages, len(due), travel)):
            watched, early, due = together[-1], together, together if due or move else []
        if move is None and watched and pictures and onset.begins(watched, seen, bool(due)):
            move = Move(pictures[0], self._frame, math.copysign(1.0, seen), onset.drift(watched),
                        self.unrest.level)
            move.timed = timed and watched.sent >= self._gap
        self.move = move
        if move and pictures:
            return self._overtaken(move, due) or self._follow(move, pictures[1], due or early)
        # A scene that keeps moving hides a small command a little at a time.
        least = SIGMAS * FLOOR_STOPS if self.unrest.restless else VISIBLE_STOPS
        if stages and abs(seen) > max(MISFIT_SHARE * abs((watched or stages[0]).stops), least):
            self._hidden = self._frame  # Due or not, it may have landed in this.
        if watched and due and pictures and self._hidden <= due[0].sent and self._absent(watched):
            return self._await(due, pictures)
        return self._by_the_clock(due)

    def _absent(self, stage: Stage) -> bool:
        """Whether the picture would have shown the command by now, had it landed."""
        # Between two white pictures nothing shows, so the wait ends with the longest likely delay.
        return (self._flight.guessed or stage.is_abrupt) and (
            self._shift.error < math.inf or not stage.delay.seen
            or self._frame < stage.late + 2 * (stage.late - stage.due))

    def _await(self, due: list[Stage], pictures: tuple[Reading, Reading]) -> Testimony:
        frame, front, shift = self._frame, due[0], self._shift
        self.unrest.add(shift.stops)
        if frame < (front.late + front.delay.smear if due[-1].is_trade
                    else front.sent + front.delay.patience):
            overdue = frame - front.sent > front.delay.last and self._gap <= front.sent
            return Testimony(shift, tuple(due), overdue=front.sent if overdue else None)
        # A scene that moves may have cancelled the command, a little on each frame.
        drift = max(0.0, self.unrest.level - 2 * FLOOR_STOPS) * (frame - front.sent)
        move = Move(pictures[0], frame, 1.0, drift, self.unrest.level)
        move.add(frame, pictures[1], shift)
        due = [stage for stage in due if stage.late <= frame] or due[:1]
        return Testimony(shift, lesson=self._conclude(move, due, shift))

    def _by_the_clock(self, due: list[Stage]) -> Testimony:
        frame, shift = self._frame, self._shift
        count = next((n for n, stage in enumerate(due)
                      if frame < stage.late + stage.delay.smear), len(due))
        by_now, before = (next((stage.stops for stage in reversed(due)
                                if min(stage.late, stage.sent + stage.delay.usual) <= then), 0.0)
                          for then in (frame, frame - 1))
        if frame != self._iris_frame:
            self.unrest.add(shift.stops, by_now - before if shift.error < math.inf else 0.0)
        self._flight.land(due[:count])
        landed = due[count - 1].stops if count else 0.0
        return Testimony(shift, self._rest(due, count), by_now - landed, clocked=by_now - before,
                         retract=self._aftermath.faked(frame, self.unrest))

    def _overtaken(self, move: Move, due: list[Stage]) -> Testimony | None:
        """If a command that answered this move may show now, the move must be read as it stands."""
        count = next((n for n, stage in enumerate(due) if n
                      and (stage.sent >= move.began or stage.due == stage.late > move.began)
                      and abs(stage.step) > VISIBLE_STOPS
                      and move.side * stage.step < -_ANSWER_SHARE * abs(due[n - 1].stops)), 0)
        if not count or move.began == self._frame:
            return None
        lesson = self._conclude(move, due[:count])
        self._aftermath.look_away()
        self._hidden = self._frame
        # One that had not even slowed may have been the light.
        return Testimony(self._shift, self._rest(due, count),
                         lesson=lesson._replace(
                             noise=max(lesson.noise, min(move.remaining, move.farthest)),
                             arrivals=lesson.arrivals if move.remaining < math.inf else {}))

    def _follow(self, move: Move, reading: Reading, due: list[Stage]) -> Testimony:
        frame, front, shift = self._frame, due[0], self._shift
        move.add(frame, reading, shift)
        travel = move.side * move.travel
        shown = up_to_nearest(due, travel)
        if frame == move.began >= front.due and self._as_predicted(shown[-1]):
            return Testimony(shift, lesson=self._conclude(move, shown, shift))
        if self._may_go_on(move, due, shown[-1].delay.pause):
            low, high = sorted((0.0, due[-1].stops))
            return Testimony(shift, tuple(due), min(max(travel, low), high))
        self.unrest.add(shift.stops)
        landed = shown if self._known.bold and move.leaves_out(shown, due) else due
        lesson = self._conclude(move, landed)
        return Testimony(shift, self._rest(due, len(landed)), lesson=lesson)

    def _as_predicted(self, stage: Stage) -> bool:
        shift = self._shift
        return self._known.sharp(stage.delay) and (
            shift.ranks is None or abs(shift.stops - stage.stops) < SURPRISE * math.hypot(
                shift.error, min(shift.doubt, _DOUBTED_SHARE * abs(stage.stops)), self.unrest.level,
                _SHARP_SHARE * stage.stops))

    def _may_go_on(self, move: Move, due: list[Stage], pause: int) -> bool:
        """`pause` is the longest standstill that this camera's moves were seen to have."""
        frame, front, whole = self._frame, due[0], due[-1].stops
        excused = SIGMAS * abs(move.drift) + max(each.scatter for each in self._known.deliveries)
        if move.farthest + excused < _WHOLE_SHARE * abs(whole):
            pause = max(pause, AFTERMATH_FRAMES // 2)
        # Later commands take as long as the first did, and an early one may have been the light.
        early, lag = move.began < front.due - 1, move.began - front.sent
        awaited = (early or abs(whole - move.side * move.travel) > move.threshold) and any(
            frame <= max(stage.late * stage.delay.seen, stage.sent + lag)
            for stage in due if abs(stage.step) > max(move.threshold, VISIBLE_STOPS))
        # A camera's first frames may change by themselves.
        warming = not front.delay.seen and frame < front.sent + front.delay.usual
        return awaited or warming or frame - move.last_rise <= pause

    def _conclude(self, move: Move, stages: list[Stage], shift: Shift | None = None) -> Lesson:
        lesson = lesson_of(move, stages, self._flight, self._known, self._frame, self.unrest.calm,
                           shift)
        if stages[0].sent < self._iris_frame:  # That one may have landed unseen, long before.
            lesson = lesson._replace(shift=BLIND, arrivals={})
        self._flight.land(stages)
        self._aftermath.follow(move, lesson)
        self.move = None
        return lesson
