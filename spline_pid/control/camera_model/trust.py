"""One score of how well moves were predicted, and the careful law that applies while it is low."""

import math
from collections import deque
from typing import NamedTuple

from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, Lesson
from spline_pid.control.measure.delivery import ACTUATORS, Delivery
from spline_pid.control.measure.shift import brightness_shift, unevenness
from spline_pid.control.measure.tone_curve import ToneCurve

_UNPROVED, _BOLD, _EARNED = 0.4, 0.5, 0.15
"""The score starts at the first, a prediction that holds adds the last, and one that fails halves
it. So one good move proves a new camera, and one bad move is forgiven a long-proved one."""
_TELLING_STOPS = 0.2
"""A smaller move is too rough a test."""
_TOLERATED_SHARE = 0.06
"""A prediction holds within the sum of these, and what the model owns to not knowing."""
RECOIL_SHARE = 0.06
"""Of a move. A picture that gives back more has failed its prediction, whichever frame is right."""
_WIDEST_STEP_STOPS = 1.1
"""A little over a doubling. A smaller miss may be a hidden step, and no fault of the curve."""
_MOST_OWNED = 2.5
"""Times the move asked for: what a linear sensor gives. No doubt excuses more."""
_SLOPES = (0.35, 4.0)
"""Picture moved for exposure sent. The floor lets steps on a flat stretch grow, but by degrees."""
_GROWTH = 0.65
"""One flat move may have been the light, so the slope falls by no more than this at once."""
_MOVES = 10
"""Whose steepest slope stands for a new light."""


class _Verdict(NamedTuple):
    lesson: Lesson
    score: float
    missed: bool


class _Slope(NamedTuple):
    """Of one move."""

    value: float
    upwards: bool
    brightness: float
    """At its start."""
    frame: int


class Trust:
    """Every move predicts a picture, and is judged by the one that settles."""

    def __init__(self) -> None:
        self._verdicts: deque[_Verdict] = deque(maxlen=_MOVES)
        self._slopes: list[_Slope] = []
        self.recoil = 0.0
        self.score, self._failed_at = _UNPROVED, _TELLING_STOPS

    @property
    def bold(self) -> bool:
        return self.score >= _BOLD

    @property
    def failed(self) -> bool:
        """The model has been shown wrong, which is worse than not yet shown right."""
        return self.score < _UNPROVED

    def judge(self, lesson: Lesson, deliveries: tuple[Delivery, ...], curves: tuple[
            ToneCurve, ToneCurve]) -> None:
        """The deliveries and the first curve made the prediction; the second has learnt from it.

        A miss that the model had owned to, by its doubt, neither earns nor costs.
        """
        shift, asked = lesson.shift, sum(lesson.expected)
        size = max(abs(asked), abs(shift.stops))
        # Between a white picture and a dark one the shift is only a least, which may be too much.
        unread = shift.ranks is None and abs(shift.stops) < abs(asked) + _WIDEST_STEP_STOPS
        if unread or lesson.dim or size < max(_TELLING_STOPS, 2 * lesson.noise):
            return
        tolerated = _TOLERATED_SHARE * size + lesson.noise + 2 * shift.error
        scatter = math.hypot(*(deliveries[n].scatter_at(lesson.after[n])
                               for n in ACTUATORS if lesson.expected[n]))
        owned = abs(shift.stops) < _MOST_OWNED * abs(asked) and shift.ranks is not None
        doubt = math.hypot(shift.doubt * owned, scatter)
        miss = 0.0 if lesson.guessed else abs(shift.stops - asked)
        before, after = (unevenness(shift.ranks, curve)[1] if shift.ranks else 0.0
                         for curve in curves)
        missed = miss > tolerated + 2.5 * doubt or after > tolerated
        if missed or lesson.undone > RECOIL_SHARE:
            self._failed_at = max(size, self._failed_at * self.failed)
            self.score /= 3 if miss > max(size / 3, _WIDEST_STEP_STOPS) + 2.5 * doubt else 2
        elif max(miss, before) < tolerated and not lesson.guessed and (
                size > STANDS_OUT * lesson.noise):
            # Small moves cannot make up for a large one, unless they are exact.
            exact = max(miss, before) < tolerated / 6
            bar = min(self._failed_at, 1.0) if exact else self._failed_at
            self.score = min(self.score + _EARNED * min(1.0, (size / bar) ** 2), 1.0)
            self._failed_at = max(0.85 * self._failed_at, _TELLING_STOPS)
        self._verdicts.append(_Verdict(lesson, self.score, missed))

    def wrong_since(self, frame: int) -> int | None:
        """If this frame's move and the one before both missed: the frame of that one."""
        last = list(self._verdicts)[-2:]
        twice = len(last) == 2 and last[0].missed and last[1].missed
        if not (twice and last[1].lesson.frame == frame):
            return None
        # Hidden steps make small moves miss at random, where a wrong curve makes all miss alike.
        (seen, asked), (seen_next, asked_next) = ((lesson.shift.stops, sum(lesson.expected))
                                                  for lesson, *_ in last)
        if min(abs(asked), abs(asked_next)) < _WIDEST_STEP_STOPS and not (
                seen * seen_next and 0.75 < seen * asked_next / (seen_next * asked + 1e-9) < 1.33):
            return None
        self._verdicts = deque(last, maxlen=_MOVES)
        return last[0].lesson.frame

    def forget(self, frame: int) -> None:
        while self._verdicts and self._verdicts[-1].lesson.frame >= frame:
            self._verdicts.pop()
            self.score = self._verdicts[-1].score if self._verdicts else _UNPROVED
            self._slopes = []

    def measure(self, curve: ToneCurve, deliveries: tuple[Delivery, ...]) -> None:
        """Find how far recent moves took the brightness, in the terms that the next will use."""
        self._slopes = []
        for lesson, *_ in self._verdicts if self.failed else ():
            asked = sum(delivery.real(after) - delivery.real(before) for delivery, before, after
                        in zip(deliveries, lesson.before, lesson.after, strict=True))
            if lesson.pictures and not lesson.guessed and abs(asked) > max(
                    _TELLING_STOPS / 2, STANDS_OUT * lesson.noise):
                slope = (brightness_shift(*lesson.pictures, curve) if lesson.shift.ranks
                         else lesson.shift.stops) / asked
                # A small move that leaps has met a step, which says nothing of the slope.
                if -_SLOPES[0] < slope < 1 + abs(asked) / _TELLING_STOPS / 1.5:
                    self._slopes.append(_Slope(min(max(slope, _SLOPES[0]), _SLOPES[1]), asked > 0,
                                               lesson.pictures[0].brightness, lesson.frame))
        undone = sorted(lesson.undone for lesson, *_ in self._verdicts)
        self.recoil = undone[3 * len(undone) // 4] if undone and not self.bold else 0.0

    def slope(self, brightness: float, setpoint: float, same_light: int) -> float | None:
        """For `Caution`. This assumes only that more exposure is brighter.

        The guide is the steepest recent move that set out from about as far off. To go on with the
        move that ended on the frame `same_light`, its own slope may be flatter.
        """
        if not self.failed:
            return None
        upwards, off = brightness < setpoint, abs(brightness - setpoint)
        near = [slope for slope in self._slopes
                if off / 4 < abs(slope.brightness - setpoint) < 2 * off + 0.05]
        steepest = max((slope.value for slope in [s for s in near if s.upwards == upwards] or near
                        or self._slopes), default=0.0)
        if not steepest:
            return None
        if self._slopes and self._slopes[-1][1::2] == (upwards, same_light):
            before = self._slopes[-2].value if len(self._slopes) > 1 else 1.0
            return min(max(self._slopes[-1].value, _GROWTH * min(before, 1.0)), max(steepest, 1.0))
        return max(steepest, 1.0)
