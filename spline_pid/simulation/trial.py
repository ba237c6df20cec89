"""Closes the loop between a controller and a camera in one process, and scores the result."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from spline_pid.control.command import Command
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.scene import full_brightness

SETTLED_BAND = 0.05
"""Share of the setpoint."""

Trace = Sequence[float] | NDArray[np.float64]


class Controller(Protocol):
    def update(self, image: Any, stamp: float) -> Any:
        """Return something with `iris`, `shutter` and `gain`."""


class Trial:
    """The controller gets pixels and a stamp; with `metadata`, also each frame's real exposure."""

    def __init__(self, controller: Controller, camera: Camera) -> None:
        self.controller, self.camera = controller, camera
        self.answers: list[Any] = []
        self.metadata = False

    def run(self, frames: int, light: float | None = None) -> NDArray[np.float64]:
        """Return the full-frame brightness of each frame, after a change of light if given."""
        if light is not None:
            self.camera.configure({'light': light})
        return np.array([self._step() for _ in range(frames)])

    def follow(self, lights: Trace) -> NDArray[np.float64]:
        """As `run`, with the light of each frame given."""
        return np.array([self.run(1, light)[0] for light in lights])

    def changes(self, frames: int) -> int:
        """How often the command changed over the last frames."""
        return sum(a != b for a, b in pairwise(map(_command, self.answers[-frames:])))

    def _step(self) -> float:
        self.pixels = pixels = self.camera.capture()
        reported = {'exposure': self.camera.applied[1:]} if self.metadata else {}
        answer = self.controller.update(pixels, self.camera.time, **reported)
        self.answers.append(answer)
        self.camera.command = _command(answer)
        return full_brightness(pixels)


def _command(answer: Any) -> Command:
    return Command(answer.iris, answer.shutter, answer.gain)


def settling(trace: Trace, setpoint: float) -> int:
    """Frames until brightness stays in the band; the trace's length if it never does."""
    outside = np.flatnonzero(np.abs(np.asarray(trace) / setpoint - 1) > SETTLED_BAND)
    return int(outside[-1]) + 1 if outside.size else 0


def overshoot(trace: Trace, setpoint: float) -> float:
    """The farthest past the setpoint, as a share of it."""
    misses = np.asarray(trace) / setpoint - 1
    return max(0.0, float((-np.sign(misses[0]) * misses).max()))
