"""Watches the picture after a move has ended, in case its lesson must be taken back."""

import math

from spline_pid.control.camera_model.tracking.move import Move
from spline_pid.control.camera_model.tracking.unrest import CHANGES, SIGMAS, Unrest
from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, Lesson
from spline_pid.control.camera_model.trust import TOLERATED_SHARE
from spline_pid.control.measure.shift import BLIND

AFTERMATH_FRAMES = 4
"""For which a picture may stir again. A camera's pipeline counts in frames, however slowly they
come. Longer, and real changes of light would be blamed."""
_RECENT_FRAMES = 40
"""Frames, since `Unrest` counts those: enough for it to show that the light had begun to jump."""


class Aftermath:
    def __init__(self) -> None:
        self._ended: tuple[Move, Lesson] | None = None
        self._recent: list[tuple[int, float]] = []
        """The frame and the stops of each lesson that may yet be taken back."""
        self._restless = 0
        """Frames on end."""

    @property
    def move(self) -> Move | None:
        """The one that has just ended."""
        return self._ended[0] if self._ended else None

    def follow(self, move: Move, lesson: Lesson) -> None:
        self._ended = move, lesson
        if lesson.arrivals:
            asked = math.inf if lesson.guessed else abs(sum(lesson.expected))
            self._recent.append((lesson.frame, min(move.farthest, asked)))

    def look_away(self) -> None:
        self._ended = None

    def stirs(self, frame: int, stops: float) -> Lesson | None:
        """Returns what is left of the last lesson, if so many `stops` are more of its move."""
        if self._ended is None:
            return None
        move, lesson = self._ended
        step, waited = move.side * stops, frame - move.last_rise
        # It takes a frame to see the picture stand still, and another to see it stir.
        if lesson.guessed or not lesson.arrivals or waited > AFTERMATH_FRAMES + 2:
            self._ended = None
            return None
        if step < max(TOLERATED_SHARE * move.farthest / 2, STANDS_OUT * move.unrest):
            return None
        self._ended, miss = None, abs(lesson.shift.stops - sum(lesson.expected))
        if lesson.trusted and step > 0.8 * move.farthest > 8 * miss:
            return None  # The whole command had shown, so this is the light.
        arrivals = {actuator: arrival._replace(
            smear=arrival.smear + waited, pause=max(arrival.pause, waited - 1))
            for actuator, arrival in lesson.arrivals.items()} if step < 1.3 * move.farthest else {}
        return lesson._replace(shift=BLIND, arrivals=arrivals)

    def faked(self, frame: int, unrest: Unrest) -> int | None:
        """The frame of the first recent lesson that a scene so restless may have made."""
        # One that a still picture has followed was no work of the scene's.
        self._restless = (self._restless + 1) * unrest.restless
        self._recent = [kept for kept in self._recent if frame - kept[0] < _RECENT_FRAMES]
        first = next((then for then, size in self._recent if size < STANDS_OUT * unrest.jumps or (
            unrest.restless and frame - then < CHANGES + self._restless
            and size < SIGMAS * unrest.level)), None)
        if first is not None:
            self._recent, self._ended = [kept for kept in self._recent if kept[0] < first], None
        return first
