"""The shape that all estimators share, and what they learn from."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from spline_pid.control.camera_model.shift import Shift

SHUTTER, GAIN = 0, 1
Labels = tuple[float, float]
"""The shutter and the gain as commanded, in stops."""

STANDS_OUT = 5.0
"""A change teaches only if it is this many times what the scene does by itself."""


class Lesson(NamedTuple):
    """A frame on which a command landed, or may have."""

    frame: int
    """Its number."""
    frames: int
    """Since the frame that it is compared with; nearly always the one before."""
    shift: Shift
    """Since then, by the curve known so far."""
    noise: float
    """Stops by which the scene may have changed by itself meanwhile."""
    before: Labels
    after: Labels
    expected: Labels
    """What each actuator should have added to the shift, by what is known so far."""
    delays: Mapping[int, int]
    """By actuator: frames since its command was sent, where the landing was plain to see."""
    guessed: bool = False
    """What the camera held before is not known."""
    iris_moved: bool = False
    dim: bool = False
    """Both frames are so dark that they may be the sensor's own noise, which no shutter changes."""
    whole_move: Shift | None = None
    """Now and then while an iris moves: the shift over several frames, large enough to teach."""
    reported_shutter: float | None = None
    """Stops, if the camera reports another time than was sent."""


class Trait(Protocol):
    def learn(self, lesson: Lesson) -> None:
        """Take in what the lesson says of this trait, if anything."""

    def forget(self, frame: int) -> None:
        """Drop the lessons from this frame on: it was the light that changed after all."""

    def figures(self) -> dict[str, float]:
        """What was learnt, for diagnostics."""
