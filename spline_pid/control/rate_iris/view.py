"""A frame as the estimator sees it, while blades that it knows nothing of move the light."""

from typing import NamedTuple

from spline_pid.control.command import Range
from spline_pid.control.estimate.scene import Scene
from spline_pid.control.estimate.tone import Tone
from spline_pid.control.statistics import FULL_SCALE, Statistics

READABLE = Range(0.015, 0.95)
"""Brightness, beyond which the picture does not tell how the blades move."""


class View(NamedTuple):
    brightness: float
    excess: float = 0.0
    """Stops of light beyond what the setpoint needs. The plain PID does not know it."""
    contrast: float = 1.0
    """Stops of light for a stop of brightness."""

    @property
    def readable(self) -> bool:
        return READABLE.low < self.brightness < READABLE.high


def view_of(frame: Statistics, scene: Scene, tone: Tone, setpoint: float) -> View:
    tone.see(frame.bands / FULL_SCALE, frame.quantum, setpoint)
    offset = scene.offset(frame, tone, setpoint, exposure=0.0)
    return View(frame.brightness, -offset.stops, offset.contrast)
