"""The values that every stage, driver and tool speaks of."""

from typing import NamedTuple


class Command(NamedTuple):
    """Iris opening 0..1, shutter in seconds, gain as a factor."""

    iris: float
    shutter: float
    gain: float


class Range(NamedTuple):
    """What an actuator can do. Equal limits fix it."""

    low: float
    high: float
    step: float = 0.0

    def clamp(self, value: float) -> float:
        return min(max(value, self.low), self.high)


class Reach(NamedTuple):
    """What the actuators hold and can do together. Exposures are in stops."""

    limits: tuple[float, float]
    held: float
    """The exposure of the present command."""
    grid: float
    """To the next longer shutter, where gain cannot fill the step."""
    hidden_step: float = 0.0
    """A step that was learnt, and that no other actuator can fill."""
