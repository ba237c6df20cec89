"""The values that every stage, driver and tool speaks of."""

from collections.abc import Callable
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
    resolution: float
    """To the next longer shutter, where gain cannot fill the step."""
    shift: float | None
    """How much more that command counts for than on the last frame, if the counting has changed."""
    command: Command
    moves_iris: bool
    behind: bool
    """The driver has yet to accept the command."""
    legal: Callable[[Command], Command]
    """Brings shutter and gain within their limits, and onto the shutter's grid."""
