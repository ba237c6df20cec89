"""The changes of shutter and gain that were sent, numbered for each actuator."""

from typing import NamedTuple

from spline_pid.control.camera_model.shot import Delivery
from spline_pid.control.camera_model.traits.trait import GAIN, SHUTTER, Labels

Place = tuple[int, int]
"""For shutter and gain, the number of the change that shows."""

VISIBLE_STOPS = 0.05
MISFIT_SHARE = 0.06
"""Of an expected shift, that even a well-learnt camera may miss by."""

_HISTORY = 192
"""Changes kept. More than can be in flight."""
_WATCHED = 3.0
"""Times the scene's unrest."""
_GUESS_STOPS = 1.5
"""How far a camera that could not be asked may be from where it was assumed."""


class Change(NamedTuple):
    sent: int
    """The frame that it answered."""
    label: float
    size: float = 0.0
    """Stops, of the largest change in the same command."""

    def stands_out(self, unrest: float) -> bool:
        return self.size > VISIBLE_STOPS and self.size > _WATCHED * unrest


class CommandLog:
    """Change 0 is what the camera is assumed to hold at first."""

    def __init__(self, labels: Labels, frame: int) -> None:
        self.changes = tuple({0: Change(frame, label)} for label in labels)
        self.newest: Place = (0, 0)
        self._assumed_since: int | None = frame
        self._guessed = [False, False]
        """Whether each actuator's first change replaced a value that was only assumed."""

    def remembers(self, place: Place) -> bool:
        return all(number in changes for number, changes in zip(place, self.changes, strict=True))

    def labels(self, place: Place) -> Labels:
        return self.changes[SHUTTER][place[SHUTTER]].label, self.changes[GAIN][place[GAIN]].label

    def send(self, labels: Labels, frame: int, patience: int) -> None:
        """Note the values in force since `frame` was answered."""
        if self._assumed_since is not None and frame - self._assumed_since >= patience:
            self._assumed_since = None  # The assumed values were themselves sent, and have landed.
        sizes = [abs(new - old) for old, new in zip(self.labels(self.newest), labels, strict=True)]
        self.newest = (self.newest[SHUTTER] + bool(sizes[SHUTTER]),
                       self.newest[GAIN] + bool(sizes[GAIN]))
        for changes, number, label in zip(self.changes, self.newest, labels, strict=True):
            changes.setdefault(number, Change(frame, label, max(sizes)))
            changes.pop(number - _HISTORY, None)
        if any(sizes) and self._assumed_since is not None:
            # The first command also sets the values that it leaves as they were assumed.
            self._guessed, self._assumed_since = [bool(size) for size in sizes], None

    def correct_origin(self, labels: Labels) -> None:
        """Replace what was assumed of the camera. Only on the first frame."""
        for changes, label in zip(self.changes, labels, strict=True):
            changes[0] = changes[0]._replace(label=label)
        self._assumed_since, self._guessed = None, [False, False]

    def guessed(self, before: Place, after: Place) -> bool:
        """Whether what showed before was only assumed."""
        return ((self._guessed[SHUTTER] and before[SHUTTER] == 0 < after[SHUTTER])
                or (self._guessed[GAIN] and before[GAIN] == 0 < after[GAIN]))

    def expect(self, before: Place, after: Place,
               deliveries: tuple[Delivery, Delivery]) -> tuple[Labels, float]:
        """The shift that each actuator gives, and the variance of their sum."""
        shifts, variance = [0.0, 0.0], 0.0
        for actuator in (SHUTTER, GAIN):
            if before[actuator] != after[actuator]:
                changes, delivery = self.changes[actuator], deliveries[actuator]
                old, new = changes[before[actuator]].label, changes[after[actuator]].label
                shifts[actuator] = delivery.real(new) - delivery.real(old)
                variance += (MISFIT_SHARE * shifts[actuator]) ** 2 + delivery.scatter_at(new) ** 2
        if self.guessed(before, after):
            variance += _GUESS_STOPS ** 2
        return (shifts[SHUTTER], shifts[GAIN]), variance
