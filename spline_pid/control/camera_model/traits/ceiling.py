"""A shutter or a gain that says yes to values that it cannot take."""

import math
from dataclasses import replace
from typing import NamedTuple

from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, Lesson
from spline_pid.control.measure.delivery import GAIN, WIDEST_STEP_STOPS, Delivery
from spline_pid.control.measure.shift import JUMP_STOPS, VISIBLE_STOPS

_LOWEST_LIMIT = math.log2(0.0025)
"""Of seconds. Shorter times that all give the same have met the sensor's shortest."""
_OTHER_DOUBT = 0.4
"""Share of the other actuator's change that may be what is missing."""
_CLOSE_STOPS = 0.2
"""The search ends this near the limit."""


class _Seen(NamedTuple):
    """What one actuator did in a lesson, in stops."""

    moved: float
    doubt: float
    measured: bool
    """Otherwise at most its direction is known."""
    rose: bool
    reported: bool = False

    def is_no_step(self, missing: float) -> bool:
        """Whether more is missing than any hidden step could swallow."""
        return missing > WIDEST_STEP_STOPS + self.doubt - JUMP_STOPS


class Ceiling:
    """Assumes that all values past some limit fail, and halves the way to it until it is found.

    A shutter fails by giving no more. A gain may rightly be weak, so it fails by giving less.
    Values are labels, in stops.
    """

    def __init__(self, actuator: int, label: float) -> None:
        self._actuator, self._label = actuator, label
        self.reset()

    def reset(self, works: float = -math.inf) -> None:
        self._gives = self._label
        """What the camera has for the present label."""
        self._works, self._fails, self._failures = works, math.inf, 0
        self._clamps = False
        """It takes its longest time instead. Otherwise it keeps the one that it had, or wraps."""
        self._unseen_from = math.inf
        """What it may still have, if the rise to the present label was not seen."""

    @property
    def value(self) -> float | None:
        """The limit, once a second lesson has borne it out."""
        return 2 ** self._works if self._failures > 1 else None

    def figures(self) -> dict[str, float]:
        return {} if self.value is None else {
            'gain_limit' if self._actuator == GAIN else 'shutter_limit': self.value}

    def apply(self, delivery: Delivery) -> Delivery:
        """Add the limit, or the next try for it, to what is otherwise known of the actuator."""
        works, fails = self._works, self._fails
        # If every try since the one failure has worked, that may have been a lost write.
        if not self._failures or (self._failures == 1 and not self._clamps
                                  and fails - works < 2 * _CLOSE_STOPS):
            return delivery
        rungs = {label: real for label, real in delivery.rungs.items() if label <= works}
        if self._label >= fails:
            rungs[self._label] = delivery.real(self._gives)
        ceiling = works if self._clamps or fails - works < _CLOSE_STOPS else (works + fails) / 2
        return replace(delivery, ceiling=ceiling, rungs=rungs)

    def question(self, shown: float) -> bool:
        """Light has run out at this label. Returns whether there is another to try."""
        if self._failures:
            if self._clamps or not self._works < shown < self._fails:
                return False
            self._label = self._gives = self._works = shown  # Nothing spoke against this try.
            return True
        gives = min(self._gives, self._unseen_from)
        if self._label < max(gives + JUMP_STOPS, _LOWEST_LIMIT):
            return False
        self._fail(gives)
        return True

    def learn(self, lesson: Lesson) -> bool:
        """Returns whether a label of the lesson has failed, so that it tells no size."""
        before, sent = lesson.before[self._actuator], lesson.after[self._actuator]
        had, fails = self._gives if before == self._label else before, self._fails
        self._label, self._gives = sent, had
        if sent != before:
            self._revise(lesson, before, had)
        if self._clamps and not self.value and sent < self._fails:
            self.reset()  # Only the way back from the time that failed could have borne it out.
        return sent != before and max(before, sent) >= min(fails, self._fails)

    def _revise(self, lesson: Lesson, before: float, had: float) -> None:
        """The label went from `before`, for which the camera `had` so much, to the present one."""
        sent, is_gain = self._label, self._actuator == GAIN
        seen = _observe(lesson, self._actuator, had)
        if not self._failures and seen.moved > max(JUMP_STOPS, sent - before - VISIBLE_STOPS):
            had = before  # It followed in full, so what fell short before was the light.
        asked, moved, doubt = sent - had, seen.moved, seen.doubt
        untried = sent > self._works and not (is_gain and lesson.shift.stops > asked / 2)
        was_unseen, self._unseen_from = self._unseen_from, math.inf
        self._gives = min(sent, self._works) if self._clamps else sent
        if not seen.measured:
            if untried and (lesson.guessed or lesson.dim) and not seen.rose:
                self._unseen_from = min(had, was_unseen)
        elif before >= self._fails and not is_gain and moved < min(asked, 0) - doubt:
            self.reset(works=before)  # It fell from a time that it did have after all.
        elif self._clamps:
            # A weak gain may excuse a fall, but then it has shown nothing either way.
            self._failures += before >= self._fails and moved > asked - (before - had) / 2
        elif self._gave_nothing(asked, seen):
            self._fail(had + moved * is_gain, clamps=had < before and not self._failures)
        elif not (is_gain or self._failures) and 0 < moved < asked - doubt:
            self._gives = had + moved
            believed = seen.reported or (lesson.trusted and lesson.calm)
            if believed and seen.is_no_step(asked - moved):
                self._fail(had + moved, clamps=True)
                self._failures += seen.reported
        elif sent > self._fails - 0.01:
            self.reset(works=sent)
        elif untried and asked > max(2 * moved, 0):
            self._unseen_from, self._gives = min(had, was_unseen), sent if is_gain else had
        elif was_unseen < math.inf and 0 < asked < doubt:
            self._unseen_from = was_unseen  # Too small a rise to tell.
        else:
            self._works = max(self._works, sent)

    def _gave_nothing(self, asked: float, seen: _Seen) -> bool:
        """The first failure must be plain. After it, half of what was `asked` decides."""
        if asked <= max(2 * seen.moved, 0) or self._label <= _LOWEST_LIMIT:
            return False
        if self._failures:
            return self._label > self._works
        if self._actuator == GAIN:
            return seen.moved < -seen.doubt and seen.is_no_step(asked - seen.moved)
        return abs(seen.moved) < seen.doubt and seen.is_no_step(asked)

    def _fail(self, gives: float, clamps: bool = False) -> None:
        self._works = self._works if gives < self._works < self._label and not clamps else gives
        self._gives, self._fails = gives, min(self._label, self._fails)
        self._failures, self._clamps = self._failures + 1, clamps


def _observe(lesson: Lesson, actuator: int, had: float) -> _Seen:
    if lesson.reported_shutter is not None and actuator != GAIN:
        moved = lesson.reported_shutter - had
        return _Seen(moved, JUMP_STOPS, measured=True, rose=moved > JUMP_STOPS, reported=True)
    shift, others = lesson.shift, sum(lesson.expected) - lesson.expected[actuator]
    moved, least_doubt = shift.stops - others, JUMP_STOPS + _OTHER_DOUBT * abs(others)
    stood_out = abs(lesson.after[actuator] - lesson.before[actuator]) > STANDS_OUT * lesson.noise
    return _Seen(
        moved, least_doubt + 2 * (shift.doubt + shift.error) + lesson.noise,
        measured=shift.ranks is not None and stood_out and not (
            lesson.dim or (lesson.guessed and abs(moved) > VISIBLE_STOPS)),
        rose=shift.ranks is not None and moved > least_doubt + shift.doubt)
