"""A shutter that says yes to times that it cannot take."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, STANDS_OUT, Lesson

_SHORTFALL_STOPS = 1.1
"""More than a doubling ladder can lose. A limit nearer than this passes for a hidden step."""
_GAIN_DOUBT = 0.4
"""Share of a change of gain, sent along with the shutter, that may be what is missing."""
_SHIFT_DOUBT = 0.05
_NOTHING_STOPS = 0.25
_CLOSE_STOPS = 0.2
"""The search ends this near the limit."""
_CLAMP_MARGIN_STOPS = 0.1


class _Belief(NamedTuple):
    """Labels, in stops."""

    works: float = -math.inf
    fails: float = math.inf
    gives: float = math.nan
    """What the labels from `fails` up really gave, when last tried."""
    clamps: bool = False
    """The camera takes its longest time instead. Otherwise it keeps the one it had."""
    failures: int = 0

    @property
    def retries(self) -> bool:
        """Every try since the one failure has worked, so that may have been a lost write."""
        return self.failures == 1 and not self.clamps and self.fails - self.works < 2 * _CLOSE_STOPS


class ShutterLimit:
    """Assumes that all times past some limit fail, and halves the way to it until it is found."""

    def __init__(self) -> None:
        self.reset()

    @property
    def seconds(self) -> float | None:
        """The limit, once it is beyond doubt."""
        belief = self._belief
        if belief.clamps:
            return 2 ** belief.gives
        return 2 ** belief.works if belief.failures > 1 else None

    def reset(self) -> None:
        self._belief = _Belief()
        self._earlier: deque[tuple[int, _Belief]] = deque(maxlen=32)

    def apply(self, shutter: Delivery) -> Delivery:
        """Add the limit to what is otherwise known of the shutter."""
        works, fails, gives, clamps, failures = self._belief
        if not failures or self._belief.retries:
            return shutter
        if clamps:
            ceiling = gives + _CLAMP_MARGIN_STOPS + shutter.scatter
            rungs = {fails: gives, math.log2(2 ** ceiling): gives}
        else:
            ceiling = works if fails - works < _CLOSE_STOPS else (works + fails) / 2
            rungs = {fails: gives}
        return replace(shutter, ceiling=ceiling, rungs={**shutter.rungs, **rungs})

    def learn(self, lesson: Lesson) -> None:
        sent, expected = lesson.after[SHUTTER], lesson.expected[SHUTTER]
        if sent == lesson.before[SHUTTER] or lesson.guessed or lesson.iris_moved or (
                lesson.shift.ranks is None and lesson.reported_shutter is None) or (
                lesson.noise * STANDS_OUT > max(abs(expected), 0.5)):
            return
        belief = self._belief
        was = lesson.before[SHUTTER]
        was = belief.gives if was >= belief.fails else was
        reached = was + lesson.shift.stops - lesson.expected[GAIN]
        doubt = 2 * (lesson.shift.doubt + lesson.shift.error) + _SHIFT_DOUBT * abs(
            lesson.shift.stops)
        doubt += _GAIN_DOUBT * abs(lesson.expected[GAIN])
        if lesson.reported_shutter is not None:
            reached, doubt = lesson.reported_shutter, 0.0
            belief = _Belief() if belief.fails == sent else belief
        self._earlier.append((lesson.frame, belief))
        self._belief = _revise(belief, sent, was, reached, doubt)

    def forget(self, frame: int) -> None:
        while self._earlier and self._earlier[-1][0] >= frame:
            self._belief = self._earlier.pop()[1]

    def figures(self) -> dict[str, float]:
        return {} if self.seconds is None else {'shutter_limit': self.seconds}


def _revise(belief: _Belief, sent: float, was: float, reached: float, doubt: float) -> _Belief:
    if belief.clamps:
        disproved = min(sent, was) >= belief.gives and abs(reached - was) > (
            2 * _NOTHING_STOPS + doubt)
        return _Belief() if disproved else belief
    if belief.failures and sent > max(belief.works, was):
        if reached - was < (sent - was) / 2:
            return belief._replace(fails=min(sent, belief.fails), gives=was,
                                   failures=belief.failures + 1)
        return _Belief(sent) if sent > belief.fails - 0.01 else belief._replace(works=sent)
    if sent > was and sent - reached > _SHORTFALL_STOPS + doubt:
        clamps = reached - was > _NOTHING_STOPS + doubt
        works = belief.works if was < belief.works < sent else was
        return _Belief(works, sent, reached if clamps else was, clamps, 1)
    if abs(sent - reached) < _NOTHING_STOPS < sent - was:
        return belief._replace(works=max(belief.works, sent))
    return belief
