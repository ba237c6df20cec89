"""Brings a still scene to rest where the model's moves stop getting nearer."""

import math

from spline_pid.control.camera_model.shot import Shot
from spline_pid.control.command import Command, Reach
from spline_pid.control.law.trimming import PROGRESS, STALLS, Trim, Trimming, Try, distance

_REMEMBERED = 24
"""Tries: more than a trimming takes."""
_HUNTING = 3
"""Crossings of the setpoint in one light. Two may be an overshoot and its correction."""
_ANOTHER_PICTURE = 0.08
"""Stops of brightness by which a command's picture must differ for the light to have changed."""
ANOTHER_LIGHT = 0.6
"""The same from the nearest try to any other: a little more than a doubling step gives."""


class Search:
    """Keeps the settled pictures of one light. It trusts no model of the camera.

    When tries stop getting nearer, a step is in the way, and a `Trimming` takes over. Failing that,
    the nearest try stands until the light changes.
    """

    def __init__(self) -> None:
        self._flew = False
        self._miss, self._waited = 0.0, 0
        self._command: Command | None = None
        self.start_over()

    @property
    def trims(self) -> bool:
        return self._trimming is not None

    @property
    def gave_up(self) -> bool:
        return self._best is not None and not self.trims

    def waits(self, shot: Shot) -> bool:
        """Once the picture hunts, each try must settle before the next. An iris has to brake."""
        return self._crossings >= _HUNTING and shot.exposure.in_flight and not shot.iris

    def start_over(self) -> None:
        self._tries: list[Try] = []
        self._trimming: Trimming | None = None
        self._best: Try | None = None
        self._stalls = self._crossings = 0
        self._side, self._crossed = 0.0, False
        self.stalled = self.stuck = False
        """A try has brought nothing; two from one side have, so the model's moves are too short."""

    def rest(self) -> None:
        if not (self.trims or self.gave_up):
            self._tries, self._crossings, self.stuck = [], 0, False

    def update(self, miss: float, near: float, idle: bool, contrast: float, shot: Shot,
               reach: Reach) -> Trim | None:
        """A miss under `near` will do. If the law is `idle`, it wants a move but finds none."""
        exposure = shot.exposure
        flew = self._flew or (shot.lead == 1 and reach.command != self._command)
        self._flew, self._command = exposure.in_flight, reach.command
        # A driver may round a trim away, so that nothing is seen to land.
        waits = (self.trims or idle) and not (exposure.in_flight or reach.behind)
        self._waited = (self._waited + 1) * waits
        least = min(map(distance, self._tries), default=math.inf)
        jumped = abs(miss) > min(least, abs(self._miss)) + ANOTHER_LIGHT
        stirred = not (exposure.still or flew or exposure.in_flight)
        changed = self._best is not None and abs(miss - self._best.miss) > _ANOTHER_PICTURE
        self._miss = miss
        if jumped or stirred or ((changed or exposure.restless) and not self.trims):
            self.start_over()
            least = math.inf
        if abs(miss) > near / 2:
            crossed, self._side = miss * self._side < 0, miss
            self._crossed, self._crossings = self._crossed or crossed, self._crossings + crossed
        self.stalled |= self._crossings >= _HUNTING
        if exposure.in_flight or self.gave_up or not (flew or self._waited > shot.lead):
            return None
        self._waited, attempt = 0, Try(miss, reach.command)
        self._tries = [*self._tries[1 - _REMEMBERED:], attempt]
        if self._trimming is None:
            nearest = self._note_stall(idle=not flew) if abs(miss) >= PROGRESS * least else []
            if self._stalls < STALLS or abs(miss) < near or not nearest:
                return None
            self._trimming, self.stuck = Trimming(nearest, contrast, reach.command.iris), False
            return self._trimming.next(None, reach) or self._settle()
        if abs(miss) < near:
            self.start_over()
            self.stalled = True
        elif self._best is None:
            return self._trimming.next(attempt, reach) or self._settle()
        self._trimming = None
        return None

    def _note_stall(self, idle: bool) -> list[Try]:
        """Returns the nearest try on each side of the setpoint that has any."""
        nearest = [min(side, key=distance) for is_bright in (False, True)
                   if (side := [other for other in self._tries if (other.miss > 0) == is_bright])]
        self._stalls += len(nearest) == 2 or self._crossed or idle
        self.stalled, self._crossed = True, False
        self.stuck = len(nearest) < 2 and len(self._tries) > 2 and (
            distance(self._tries[-1]) > PROGRESS * distance(self._tries[-3]))
        return nearest

    def _settle(self) -> Trim:
        self._best = min(self._tries, key=distance)
        return Trim(self._best.command)
