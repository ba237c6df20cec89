"""What the traits learn from, and the shape that they share."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from spline_pid.control.measure.delivery import Labels
from spline_pid.control.measure.shift import BLIND, Shift

STANDS_OUT = 5.0
"""A change teaches only if it is this many times what the scene does by itself."""
SURPRISE = 2.5
"""Standard deviations, past which a picture has missed its prediction. A linear sensor, too, gives
about this many times a usual camera's move."""


class Arrival(NamedTuple):
    """How a command came into the picture, in frames."""

    delay: int
    """From the command to the first frame that shows any of it."""
    smear: int = 0
    """From there to the last frame that it changes."""
    pause: int = 0
    """The longest standstill on the way."""


class Lesson(NamedTuple):
    """A move from one settled picture to the next."""

    frame: int
    """On which it ended."""
    before: Labels
    after: Labels
    expected: Labels
    """Stops that each actuator should have added, by what was known."""
    shift: Shift = BLIND
    """What the picture did, by the curve known so far."""
    noise: float = 0.0
    """Stops by which the scene may have changed by itself meanwhile."""
    arrivals: Mapping[int, Arrival] = {}
    """By actuator, where they were plain to see."""
    guessed: bool = False
    """What the camera held before is not known."""
    calm: bool = True
    """The scene was calm enough for the camera to take the blame for a miss."""
    trusted: bool = False
    """The moves before it were predicted rightly, so a miss is news of the camera."""
    other_view: bool = False
    """The ranks parted widely, as when someone passes. That costs boldness, and teaches nothing."""
    dim: bool = False
    """Both frames are so dark that they may be the sensor's own noise, which no shutter changes."""
    reported_shutter: float | None = None
    """Stops, if the camera reports another time than was sent."""


class Trait(Protocol):
    def learn(self, lesson: Lesson) -> object:
        """Take in what the lesson says of this trait, if anything."""

    def figures(self) -> dict[str, float]:
        """What was learnt, for diagnostics."""
