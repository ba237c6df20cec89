"""A shutter or a gain that says yes to values that it cannot take."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from spline_pid.control.camera_model.traits.lesson import STANDS_OUT, Lesson
from spline_pid.control.measure.delivery import GAIN, SHUTTER, Delivery, Labels

_SHORTFALL_STOPS = 1.1
"""More than a doubling ladder can lose. A nearer limit passes for a step until light runs out."""
_LOWEST_LIMIT = math.log2(0.0025)
"""Shorter times that all give the same have met the sensor's shortest, and not its longest."""
_GAIN_DOUBT = 0.4
"""Share of a change of gain, sent along with the shutter, that may be what is missing."""
_SHIFT_DOUBT = 0.05
"""Share of a shift that the tone curve may have wrong."""
_NOTHING_STOPS = 0.25
"""A picture that moves less has not followed a large command."""
_DARKER = 0.9
"""Share of the brightness: more of a fall than noise gives."""
_CLOSE_STOPS = 0.2
"""The search ends this near the limit."""
_CLAMP_MARGIN_STOPS = 0.1
"""Sent beyond a clamp, so that the camera surely gives all that it has."""


class _Belief(NamedTuple):
    """Labels, in stops."""

    sent: float
    gives: float
    """What the shutter has for that: the last label that moved the picture, or its limit."""
    works: float = -math.inf
    fails: float = math.inf
    failures: int = 0
    clamps: bool = False
    """The camera takes its longest time instead. Otherwise it keeps the one it had."""
    may_give: float = math.inf
    """What it may still have instead, if the last label was not seen to work."""
    fell_short: bool = False
    """`gives` was measured, and is less than was asked for."""

    @property
    def retries(self) -> bool:
        """Every try since the one failure has worked, so that may have been a lost write."""
        return self.failures == 1 and not self.clamps and self.fails - self.works < 2 * _CLOSE_STOPS

    def failed(self) -> '_Belief':
        works = self.works if self.gives < self.works < self.sent else self.gives
        return self._replace(works=works, fails=min(self.sent, self.fails),
                             failures=self.failures + 1)


class Ceiling:
    """Assumes that all values past some limit fail, and halves the way to it until it is found.

    A shutter fails by giving no more. A gain may rightly be weak, so it fails by giving less.
    """

    def __init__(self, actuator: int, label: float) -> None:
        self._actuator, self._belief = actuator, _Belief(label, label)
        self._suspected = (0.0, 0.0, 0.0, 0.0)
        """As a search began: the label, the brightness, the lower bound and the other's label."""
        self._earlier: deque[tuple[int, _Belief]] = deque(maxlen=8)

    @property
    def value(self) -> float | None:
        """The limit, once a second lesson has borne it out."""
        return 2 ** self._belief.works if self._belief.failures > 1 else None

    def reset(self) -> None:
        self._belief = _Belief(self._belief.sent, self._belief.sent)
        self._earlier.clear()
        self._suspected = (0.0, 0.0, 0.0, 0.0)

    def suspect(self, shown: Labels, brightness: float) -> bool:
        """Light has run out, so search below a time that was not seen to work. True if there is."""
        belief = self._belief._replace(gives=min(self._belief.gives, self._belief.may_give))
        if belief.failures:
            # A try between the bounds that told nothing would otherwise end the search.
            belief = belief._replace(gives=belief.works, sent=shown[self._actuator])
        if (belief.failures and (belief.clamps or belief.sent >= belief.fails)) or (
                belief.sent < max(belief.gives + _NOTHING_STOPS, _LOWEST_LIMIT)):
            return False
        self._belief = belief.failed()
        if not belief.failures:
            self._suspected = (belief.sent, brightness, self._belief.works,
                               shown[1 - self._actuator])
        return True

    def acquit(self, shown: Labels, brightness: float) -> bool:
        """A search under a true limit cannot darken the picture. True if this one has."""
        label, before, works, other = self._suspected
        if not self._belief.failures or self._belief.works != works or (
                brightness >= _DARKER * before or shown[1 - self._actuator] < other - 0.02):
            return False
        self._belief = _Belief(shown[self._actuator], shown[self._actuator], works=label)
        self._suspected = (0.0, 0.0, 0.0, 0.0)
        return True

    def as_taken(self, lesson: Lesson) -> Lesson:
        """The lesson just learnt, with the labels that failed replaced by what they gave."""
        belief = self._belief
        if not belief.failures:
            # A long rise that was not seen to work may have met a limit, and then tells no size.
            unseen = belief.sent - belief.may_give > _SHORTFALL_STOPS and (
                lesson.after[SHUTTER] > lesson.before[SHUTTER]
                and lesson.shift.stops - lesson.expected[GAIN] < _NOTHING_STOPS)
            return lesson._replace(guessed=True) if unseen and self._actuator == SHUTTER else lesson
        earlier = self._earlier[-1][1] if lesson.before[self._actuator] != belief.sent else belief
        before, after = (held.gives if label >= min(belief.fails, held.fails) or belief.clamps
                         else label for held, label in ((earlier, lesson.before[self._actuator]),
                                                        (belief, lesson.after[self._actuator])))
        # What a failed label gave may itself have been assumed.
        mine = self._actuator
        if (before, after) == (lesson.before[mine], lesson.after[mine]):
            return lesson
        return lesson._replace(
            before=_with(lesson.before, mine, before), after=_with(lesson.after, mine, after),
            expected=_with(lesson.expected, mine, after - before),
            guessed=lesson.guessed or (before != lesson.before[mine] and before != after))

    def apply(self, delivery: Delivery) -> Delivery:
        """Add the limit to what is otherwise known of the actuator."""
        sent, gives, works, fails, failures, clamps, *_ = self._belief
        if not failures or self._belief.retries:
            return delivery
        rungs = {label: real for label, real in delivery.rungs.items() if label <= works}
        if clamps:
            ceiling = works + _CLAMP_MARGIN_STOPS + delivery.scatter
            rungs |= {fails: works, math.log2(round(2 ** ceiling, 14)): works}
        else:
            ceiling = works if fails - works < _CLOSE_STOPS else (works + fails) / 2
            rungs |= {sent: delivery.real(gives)} if sent >= fails else {}
        return replace(delivery, ceiling=ceiling, rungs=rungs)

    def learn(self, lesson: Lesson) -> None:
        before, sent = lesson.before[self._actuator], lesson.after[self._actuator]
        shift, belief = lesson.shift, self._belief
        if sent == before:
            return
        self._earlier.append((lesson.frame, belief))
        if belief.sent != before and not belief.clamps:
            belief = belief._replace(sent=before, gives=before, fell_short=False)
        others = sum(lesson.expected) - lesson.expected[self._actuator]
        moved = shift.stops - others
        doubt = (2 * (shift.doubt + shift.error) + _SHIFT_DOUBT * abs(shift.stops)
                 + _GAIN_DOUBT * abs(others))
        asked = sent - before
        measured = shift.ranks is not None and abs(asked) > STANDS_OUT * lesson.noise
        if lesson.reported_shutter is not None and self._actuator == SHUTTER:
            belief = _Belief(belief.sent, belief.gives) if belief.fails == sent else belief
            revised = _revise(belief, sent, lesson.reported_shutter - belief.gives, 0.0, True)
            revised = revised._replace(failures=2) if revised.clamps else revised
        elif measured and not lesson.dim and not (lesson.guessed and abs(moved) > _NOTHING_STOPS):
            revised = _revise_gain(belief, sent, moved, doubt) if self._actuator == GAIN else (
                _revise(belief, sent, moved, doubt, lesson.trusted))
        elif belief.clamps and belief.failures == 1:
            revised = _Belief(sent, sent)
        else:
            revised = belief._replace(sent=sent, fell_short=False,
                                      gives=min(sent, belief.works if belief.clamps else sent))
        # From a guessed time, only a rise that gain cannot explain shows that the shutter moved.
        rose = shift.ranks is not None and (
            moved > _NOTHING_STOPS + shift.doubt + _GAIN_DOUBT * abs(others))
        unseen = sent > revised.works and (
            not rose if lesson.guessed else measured and moved / asked < 0.5)
        if self._actuator == GAIN and shift.stops > asked / 2 > 0:
            unseen = False  # What is missing may all be the shutter's.
        self._belief = revised._replace(
            may_give=min(belief.gives, belief.may_give) if unseen else math.inf)

    def forget(self, frame: int) -> None:
        while self._earlier and self._earlier[-1][0] >= frame:
            self._belief = self._earlier.pop()[1]

    def figures(self) -> dict[str, float]:
        return {} if self.value is None else {
            'gain_limit' if self._actuator == GAIN else 'shutter_limit': self.value}


def _with(labels: Labels, actuator: int, value: float) -> Labels:
    return (*labels[:actuator], value, *labels[actuator + 1:])


def _revise(belief: _Belief, sent: float, moved: float, doubt: float, trusted: bool) -> _Belief:
    """The picture has `moved` so many stops, give or take `doubt`, for the label `sent`."""
    asked = sent - belief.gives
    if belief.sent >= belief.fails and moved < min(asked, 0) - _NOTHING_STOPS / 2 - doubt:
        return _Belief(sent, sent, belief.sent)  # It fell from a time that it did have after all.
    if belief.clamps:
        return belief._replace(sent=sent, gives=min(sent, belief.works), failures=2)
    if moved * asked < asked ** 2 / 2 and abs(moved) < _NOTHING_STOPS + doubt:
        belief = belief._replace(sent=sent)
        failed = sent > belief.works if belief.failures else asked > _SHORTFALL_STOPS + doubt
        if not (failed and asked > 0 and sent > _LOWEST_LIMIT):
            return belief
        return belief.failed()._replace(clamps=belief.fell_short)
    if trusted and not belief.failures and moved > 0 and asked - moved > _SHORTFALL_STOPS + doubt:
        return _Belief(sent, belief.gives + moved, belief.gives + moved, sent, 1, clamps=True)
    if sent > belief.fails - 0.01:
        return _Belief(sent, sent, sent)
    if not belief.failures and moved > 0 and asked - moved > _NOTHING_STOPS + doubt:
        return belief._replace(sent=sent, gives=belief.gives + moved, fell_short=True)
    return belief._replace(sent=sent, gives=sent, works=max(belief.works, sent), fell_short=False)


def _revise_gain(belief: _Belief, sent: float, moved: float, doubt: float) -> _Belief:
    if (sent - belief.sent) * moved < 0 and abs(moved) > _NOTHING_STOPS + doubt:
        if sent < belief.sent:
            return belief._replace(sent=sent, gives=sent, works=max(belief.works, sent),
                                   fails=min(belief.fails, belief.sent), failures=2)
        return belief._replace(sent=sent).failed()._replace(gives=belief.gives + moved)
    if sent >= belief.fails or belief.sent >= belief.fails:
        return _Belief(sent, sent, sent)
    return belief._replace(sent=sent, gives=sent, works=max(belief.works, sent))
