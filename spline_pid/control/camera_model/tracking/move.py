"""One change of the picture, from when it begins to show until the picture has settled."""

import math
from itertools import pairwise

from spline_pid.control.camera_model.tracking.flight import Stage
from spline_pid.control.camera_model.tracking.unrest import SIGMAS
from spline_pid.control.camera_model.traits.lesson import Arrival
from spline_pid.control.measure.delivery import GAIN, SHUTTER, WIDEST_STEP_STOPS
from spline_pid.control.measure.shift import Shift
from spline_pid.control.meter.reading import Reading

_STILL_SHARE = 0.015
"""Of the way so far, in one frame. What a slower tail has left is within the deadband or two."""
_MINOR_SHARE = 0.12
"""Of a move: too little to tell which actuator gave it, or when."""


class Move:
    """Stops here count in the move's own direction."""

    def __init__(self, before: Reading, frame: int, side: float, drift: float,
                 unrest: float) -> None:
        """`frame` is the first that shows it, and `drift` what the light did in the one before."""
        self.before = self.peak = before
        self.began, self.side, self.drift, self.unrest = frame, side, drift, unrest
        self.travel = self.farthest = 0.0
        self._rises: list[tuple[int, float]] = []
        self._steps = [0.0, 0.0]
        self.timed = True
        """No frame was lost as it began."""

    @property
    def threshold(self) -> float:
        """A frame that moves less has stood still."""
        return max(_STILL_SHARE * self.farthest, SIGMAS * self.unrest)

    @property
    def last_rise(self) -> int:
        return self._rises[-1][0] if self._rises else self.began

    @property
    def remaining(self) -> float:
        """The most that is still to come, if the picture is slowing down."""
        before, last = self._steps[-2:]
        if last <= self.threshold:
            return 0.0
        return 1.5 * last ** 2 / (before - last) if last < 0.9 * before else math.inf

    def add(self, frame: int, reading: Reading, shift: Shift) -> None:
        step = self.side * shift.stops
        self.travel += step
        self._steps.append(step)
        # Only new ground counts, or light that goes to and fro would never let the move end.
        rise = self.travel - self.farthest
        if rise > -self.threshold:
            self.peak, self.farthest = reading, max(self.travel, self.farthest)
        if rise > self.threshold:
            self._rises.append((frame, rise))

    def leaves_out(self, shown: list[Stage], due: list[Stage]) -> bool:
        """Whether it fits the first stages, and was too short and too brief for the rest."""
        travel = self.side * self.travel
        return (abs(shown[-1].stops - travel) < _MINOR_SHARE * abs(travel)
                and abs(due[-1].stops - travel) > WIDEST_STEP_STOPS and len(shown) < len(due)
                and self.last_rise - self.began < due[len(shown)].sent - due[0].sent)

    def arrivals(self, stages: list[Stage]) -> dict[int, Arrival]:
        """When each actuator that had a real part in it showed."""
        rises = [rise for rise in self._rises if rise[1] > self.threshold]
        shares = [part / (stages[-1].stops or math.inf) for part in stages[-1].parts]
        moved = {change.actuator: change.sent for stage in reversed(stages)
                 for change in reversed(stage.changes)
                 if abs(shares[change.actuator]) > _MINOR_SHARE / 2}
        if not (rises and self.timed) or abs(self.drift) > self.farthest / 3:
            return {}
        jumps = [rise for rise in rises if rise[1] > _MINOR_SHARE / 2 * self.farthest]
        if len(moved) == len(jumps) == 2 and len(set(moved.values())) == 1:
            # Two jumps of the sizes of shutter and gain are those two, landing apart.
            first = jumps[0][1] / self.farthest
            orders = [order for order in ((SHUTTER, GAIN), (GAIN, SHUTTER))
                      if abs(first - shares[order[0]]) < _MINOR_SHARE]
            if orders:
                return {} if len(orders) > 1 else {
                    actuator: Arrival(frame - moved[actuator])
                    for actuator, (frame, _) in zip(orders[0], jumps, strict=True)}
        large = [stage for stage in stages if abs(stage.step) > self.threshold] or stages
        several = large[-1].changes[-1].sent - large[0].sent
        pause = max((b[0] - a[0] - 1 for a, b in pairwise(rises)), default=0)
        # A hidden step may swallow the first commands of a stream, so it lengthens no known delay.
        first = large[0].sent
        if stages[0].delay.seen and len(large) > 2:
            first = min(max(first, self.began - stages[0].delay.usual), first + several)
        return {actuator: Arrival(
            self.began - max(first, sent if len(rises) == 1 and sent < self.began else 0),
            max(0, rises[-1][0] - self.began - several), 0 if several else pause)
            for actuator, sent in moved.items()}
