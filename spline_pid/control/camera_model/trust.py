"""One score of how well moves were predicted."""

import math

from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, SURPRISE, Lesson
from spline_pid.control.measure.delivery import (
    ACTUATORS,
    GAIN,
    SHUTTER,
    WIDEST_STEP_STOPS,
    Delivery,
)
from spline_pid.control.measure.shift import JUMP_STOPS, unevenness
from spline_pid.control.measure.tone_curve import ToneCurve

_UNPROVED, _BOLD, _EARNED = 0.4, 0.5, 0.15
"""The score starts at the first, a prediction that holds adds the last, and one that fails halves
it. So one good move proves a new camera, and one bad move is forgiven a long-proved one."""
TOLERATED_SHARE = 0.06
"""Of a move: what a picture may miss it by, or give back, beyond noise and the model's doubt."""
_MOST_MISFIT = 0.4
"""Share of a move. A greater miss is mostly a step, a limit or the light."""
_MISFIT_MEMORY_STOPS = 4.0
"""Of moves that hold, in which a misfit fades to a third. A short move proves little."""
_LAPSE_S = 0.8
"""Of restlessness on end, after which a failure is forgotten: it may have been the scene's."""


class Trust:
    """Every move predicts a picture, and is judged by the one that settles."""

    def __init__(self) -> None:
        self.score = _UNPROVED
        self.misfit = 0.0
        """The share by which recent moves missed, beyond noise and the model's doubt."""
        self.owed: frozenset[float] = frozenset()
        """The ways, 1 or -1, in which no move has held since the picture bent. A camera may bend
        only its dark pictures, or only its bright ones."""
        self.recoils = False
        """Meanwhile a picture has not stayed where it went, so no size can be read from one."""
        self.proved: frozenset[float] = frozenset()
        """The ways in which a long move has held since the last miss."""
        self._stayed: frozenset[float] = frozenset()
        """The ways in which a long jump has stayed since the last recoil."""
        self._restless_s = 0.0
        self._missed: Lesson | None = None

    @property
    def bold(self) -> bool:
        return self.score >= _BOLD

    @property
    def firm(self) -> bool:
        """More than one good move has made it bold, so that was no luck."""
        return self.score >= _BOLD + _EARNED

    @property
    def full(self) -> bool:
        return self.score == 1

    @property
    def failed(self) -> bool:
        """The model has been shown wrong, which is worse than not yet shown right."""
        return self.score < _UNPROVED

    def judge(self, lesson: Lesson, deliveries: tuple[Delivery, ...],
              curves: tuple[ToneCurve, ToneCurve]) -> int | None:
        """The deliveries and the first curve made the prediction; the second has learnt from it.

        If the lessons before some frame are now seen to be wrong, returns that frame.
        """
        shift, asked = lesson.shift, sum(lesson.expected)
        size = max(abs(asked), abs(shift.stops))
        if shift.ranks is not None and size > JUMP_STOPS / 2 and not (
                lesson.dim or lesson.guessed or _by_gain(lesson)):
            self._note_misfit(lesson, abs(shift.stops - asked), size)
        if lesson.dim or size < JUMP_STOPS:
            return None
        # Between a white picture and a dark one the shift is only a least, which may be too much.
        if size < 2 * lesson.noise or (
                shift.ranks is None and abs(shift.stops) < abs(asked) + WIDEST_STEP_STOPS):
            self._doubt(lesson.calm)
            return None
        uneven, still_uneven = (unevenness(shift.ranks, curve)[1] if shift.ranks else 0.0
                                for curve in curves)
        miss = 0.0 if lesson.guessed else abs(shift.stops - asked)
        tolerated = TOLERATED_SHARE * size + 2 * shift.error + lesson.noise
        # A miss that the model had owned to, by its doubt, neither earns nor costs.
        owned = SURPRISE * math.hypot(shift.doubt * (abs(shift.stops) < SURPRISE * abs(asked)), *(
            deliveries[n].scatter_at(lesson.after[n]) for n in ACTUATORS if lesson.expected[n]))
        if miss > tolerated + owned or still_uneven > tolerated:
            # No curve and no step explains ranks that part.
            return self._miss(lesson, still_uneven > tolerated and lesson.calm
                              and not lesson.other_view)
        self._missed = None
        if max(miss, uneven) < tolerated - lesson.noise * bool(self.owed) and (
                size > STANDS_OUT * lesson.noise) and not lesson.guessed:
            self._earn(math.copysign(1.0, asked), size)
        else:
            self._doubt(lesson.calm)
        return None

    def recoil(self) -> None:
        """The picture has given back part of a jump."""
        self._fail(bent=True)
        self.recoils, self._stayed = True, frozenset()

    def stay(self, way: float) -> None:
        """A jump has given nothing back. Once that is so both ways, a recoil was the light's."""
        self._stayed |= {way}
        self.recoils &= len(self._stayed) < 2

    def lapse(self, seconds: float, calm: bool) -> bool:
        """A scene that keeps moving cannot bear a failure out. Returns whether that ended one."""
        self._restless_s = 0.0 if calm else self._restless_s + seconds
        if self._restless_s > _LAPSE_S:
            self.score, self.owed, self.recoils = max(self.score, _UNPROVED), frozenset(), False
        return not self.owed

    def _note_misfit(self, lesson: Lesson, miss: float, size: float) -> None:
        shift = lesson.shift
        too_far = abs(shift.stops) > abs(sum(lesson.expected))
        if miss < _MOST_MISFIT * size or (too_far and lesson.calm and not self.firm):
            excess = miss - lesson.noise / 2 - shift.error - shift.doubt
            self.misfit = max(self.misfit * math.exp(-size / _MISFIT_MEMORY_STOPS),
                              min(excess / size, _MOST_MISFIT))

    def _miss(self, lesson: Lesson, bent: bool) -> int | None:
        """Returns the frame of the first lesson that still holds, if earlier ones do not."""
        earlier, self._missed, unproved = self._missed, lesson, self.score == _UNPROVED
        self.proved = frozenset()
        changed_at = earlier.frame if earlier and _alike(earlier, lesson) else None
        if changed_at and self.bold:  # A long-proved camera has been switched to another curve.
            self.score, self.owed = _UNPROVED, frozenset()
        else:
            self._fail(bent)
        is_long = abs(sum(lesson.expected)) > WIDEST_STEP_STOPS
        return changed_at or (lesson.frame if unproved and is_long else None)

    def _fail(self, bent: bool) -> None:
        """It takes a picture that bent twice to fail. Other misses cost no more than boldness."""
        self.score = max(self.score / 2, 0.0 if self.owed and bent else min(_UNPROVED, self.score))
        if bent:
            self.owed, self._restless_s = frozenset((-1.0, 1.0)), 0.0

    def _doubt(self, calm: bool) -> None:
        """A camera that is on trial must bear its moves out."""
        if calm and self.owed and self.score == _UNPROVED:
            self.score -= _EARNED

    def _earn(self, way: float, stops: float) -> None:
        if stops > WIDEST_STEP_STOPS:
            self.proved |= {way}
        if self.failed:
            # A glide hides what a jump would show, so it earns no more than a trial.
            self.score = min(self.score + _EARNED, _UNPROVED)
            return
        self.owed -= {way}
        if not self.owed:
            self.score, self.recoils = min(self.score + _EARNED, 1.0), False


def _by_gain(lesson: Lesson) -> bool:
    """The gain's own law or steps can answer for a miss, which then says nothing of the curve."""
    return abs(lesson.expected[GAIN]) > abs(lesson.expected[SHUTTER])


def _alike(*lessons: Lesson) -> bool:
    """Hidden steps make small moves miss at random, where a wrong curve makes all miss alike."""
    (seen, asked), (seen_next, asked_next) = ((lesson.shift.stops, sum(lesson.expected))
                                              for lesson in lessons)
    return abs(seen * asked_next - seen_next * asked) < abs(seen * asked_next) / 4
