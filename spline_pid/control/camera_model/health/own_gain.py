"""Notices a camera that keeps an automatic gain of its own, and undoes each command with it."""

_TO_BE_SURE = 3
"""Commands undone in a row. As many must then stand for the warning to end."""
_FIRST_FRAMES = 3
_MOST_FRAMES = 45
_LEAST_SHARE, _MOST_SHARE = 0.02, 0.7
"""Of a command, that an automatic gain undoes in each of the first frames."""
_MORE_THAN_ALL = 1.3
_DIED_DOWN = 0.2
_SMALLEST_STOPS = 0.12


class OwnGain:
    """Light does not wait for our commands. A drift that starts as one lands, runs against it and
    dies down before it has undone more than all of it, is the camera's doing.

    Commands must hold while such a drift is `watched`, or they would chase it.
    """

    def __init__(self) -> None:
        self.found = self.watched = False
        self._run = 0
        """Commands undone in a row; negative for those that stood."""
        self._landed = self._drift_before = 0.0
        self._undone: list[float] = []

    def update(self, landed: float, drift: float, drift_before: float, noise: float) -> None:
        """Stops that commands and the light added to this frame, and the light to the last."""
        if abs(landed) > abs(self._landed) / 2:
            self._landed, self.watched = 0.0, False
        if self._landed:
            self._follow((self._drift_before - drift) / self._landed, noise / abs(self._landed))
        elif abs(landed) > max(_SMALLEST_STOPS, 10 * noise, 10 * abs(drift_before)):
            self._landed, self._drift_before, self._undone = landed, drift_before, []

    def _follow(self, share: float, noise: float) -> None:
        self._undone.append(share)
        total, frames = sum(self._undone), len(self._undone)
        if abs(share) > _MOST_SHARE:
            self._landed, self.watched = 0.0, False  # A jump of light: this says nothing.
        elif frames <= _FIRST_FRAMES:
            self.watched = frames > 1 and min(self._undone) > max(_LEAST_SHARE, noise / 2) and (
                share < 1.5 * self._undone[0])
            if frames == _FIRST_FRAMES and not self.watched:
                self._conclude(undone=False)
        elif total > _MORE_THAN_ALL or frames > _MOST_FRAMES:
            self._conclude(undone=False)
        elif sum(self._undone[-_FIRST_FRAMES:]) < _DIED_DOWN * sum(self._undone[:_FIRST_FRAMES]):
            self._conclude(undone=total > 0.4)

    def _conclude(self, undone: bool) -> None:
        self._run = max(self._run, 0) + 1 if undone else min(self._run, 0) - 1
        self.found = self._run >= _TO_BE_SURE or (self.found and self._run > -2 * _TO_BE_SURE)
        self._landed, self.watched = 0.0, False
