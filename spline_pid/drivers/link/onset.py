"""Finds the first frame that was taken with the values of a takeover."""

import math
from collections import deque

_LEAST_STOPS = 0.05
"""Of brightness, as are all stops here."""
_STANDS_OUT = 3.0
"""Times what the picture did by itself in the frames before."""
_UNSEEN_STOPS = 0.07
"""What it is taken to have done before the first frame."""


class Onset:
    """A camera's own auto exposure moves smoothly, so our values show as a jump."""

    def __init__(self) -> None:
        self.delay = 0
        """Frames from the newest claim to its jump; 0 until that is seen."""
        self._claims = self._frames = self._unanswered = 0
        self._changes = deque([_UNSEEN_STOPS], maxlen=4)
        self._stops: float | None = None

    @property
    def timed(self) -> bool:
        """The claim was over within a frame, so that the delay is the camera's own."""
        return self._unanswered <= 1

    def see(self, brightness: float, claims: int, answered: bool) -> None:
        """`claims` counts the link's tries at a takeover, which may show before their replies."""
        if claims != self._claims:
            self._claims = claims
            self._frames = self._unanswered = self.delay = 0
        self._frames += 1
        self._unanswered += not answered
        before, self._stops = self._stops, math.log2(brightness + 0.01)
        if before is not None:
            change = abs(self._stops - before)
            if not self.delay and change > max(_LEAST_STOPS, _STANDS_OUT * max(self._changes)):
                self.delay = self._frames
            self._changes.append(change)
