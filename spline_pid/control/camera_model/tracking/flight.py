"""The commands that were sent and do not yet wholly show."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from spline_pid.control.camera_model.traits.timing import Delay
from spline_pid.control.measure.delivery import ACTUATORS, Delivery, Labels
from spline_pid.control.measure.shift import VISIBLE_STOPS

ROUNDING_STOPS = 0.03
"""A report this near to what was sent is of that value."""


class Change(NamedTuple):
    sent: int
    """The frame that it answered."""
    actuator: int
    label: float
    reported: int = 0
    """The frame whose report first held it, if any has."""


class Stage(NamedTuple):
    """Changes that are due together. Times are frame numbers."""

    changes: list[Change]
    sent: int
    due: int
    late: int
    """It begins to show between these two."""
    delay: Delay
    labels: Labels
    parts: Labels
    """Stops that each actuator has added by then, to what is `shown`."""
    stops: float
    step: float
    """What this stage alone adds."""
    leap: float
    """The most that an actuator moves in one stage, up to this."""

    @property
    def is_abrupt(self) -> bool:
        """A stream of small commands shows as a whole, but neither its start nor its absence."""
        return self.leap > VISIBLE_STOPS

    @property
    def is_trade(self) -> bool:
        """Shutter and gain all but cancel, so the picture should stand still."""
        return abs(self.stops) < VISIBLE_STOPS < max(map(abs, self.parts))


class Flight:
    """Each actuator's changes land in order."""

    def __init__(self, labels: Labels) -> None:
        self.shown = self.newest = labels
        self.pending: list[Change] = []
        self.guessed = True
        """What is `shown` was only assumed."""
        self._reported = [0 for _ in ACTUATORS]
        """The last frame with a report."""

    def send(self, labels: Labels, frame: int) -> None:
        self.pending += [Change(frame, actuator, labels[actuator]) for actuator in ACTUATORS
                         if labels[actuator] != self.newest[actuator]]
        self.newest = labels

    def stages(self, delays: Sequence[Delay], deliveries: Sequence[Delivery]) -> list[Stage]:
        """In the order in which they are due."""
        if not self.pending:
            return []
        windows = {change: self._window(change, delays[change.actuator]) for change in self.pending}
        labels, parts, stages = list(self.shown), [0.0 for _ in ACTUATORS], list[Stage]()
        leap = 0.0
        for due, group in groupby(sorted(windows, key=lambda change: windows[change][0]),
                                  lambda change: windows[change][0]):
            changes, before = list(group), list(parts)
            for _, actuator, label, _ in changes:
                real = deliveries[actuator].real
                labels[actuator], parts[actuator] = label, real(label) - real(self.shown[actuator])
            leap = max(leap, *(abs(new - old) for new, old in zip(parts, before, strict=True)))
            stages.append(Stage(
                changes, changes[0].sent, due, max(windows[change][1] for change in changes),
                delays[max(change.actuator for change in changes)], tuple(labels), tuple(parts),
                sum(parts), sum(parts) - (stages[-1].stops if stages else 0.0), leap))
        return stages

    def land(self, stages: Sequence[Stage]) -> None:
        if stages:
            landed = {change[:2] for stage in stages for change in stage.changes}
            self.pending = [change for change in self.pending if change[:2] not in landed]
            self.shown, self.guessed = stages[-1].labels, False

    def date(self, actuator: int, reported: float, changed: bool, frame: int,
             delivery: Delivery) -> Change | None:
        """Note what the camera reports for this frame. Returns the change that it dates, if any.

        A report that `changed` to a value which was not sent is of the next, altered.
        """
        if math.isnan(reported):
            return None
        self._reported[actuator] = frame
        waiting = [change for change in self.pending
                   if change.actuator == actuator and not change.reported]
        if not waiting:
            return None
        found = min(waiting, key=lambda change: miss(change.label, reported, delivery))
        if miss(found.label, reported, delivery) > ROUNDING_STOPS:
            if not changed or miss(self.shown[actuator], reported, delivery) <= ROUNDING_STOPS:
                return None
            found = waiting[0]
        self.pending = [change._replace(reported=frame) if change.sent <= found.sent and (
            change in waiting) else change for change in self.pending]
        return found

    def _window(self, change: Change, delay: Delay) -> tuple[int, int]:
        """The first and the last frame on which it may begin to show."""
        if change.reported:
            return change.reported, change.reported
        # While reports flow, the next may be of this change, but only the report will tell.
        reported, latest = self._reported[change.actuator], change.sent + delay.patience
        return (max(change.sent + delay.first, min(reported + 1, latest)),
                max(change.sent + delay.last, min(reported + 2, latest)))


def miss(label: float, reported: float, delivery: Delivery) -> float:
    """Stops from a report to the label, or to what that is known to give."""
    return min(abs(label - reported), abs(delivery.real(label) - reported))
