"""What the loop tells its users."""

from collections.abc import Mapping
from typing import NamedTuple

from spline_pid.control.command import Command

SEARCHING, CONVERGED, TOO_DARK, TOO_BRIGHT, DISABLED = (
    'searching', 'converged', 'too dark', 'too bright', 'disabled')
HELD = 'held'
"""A single convergence is over."""


class Result(NamedTuple):
    """The answer to one frame."""

    iris: float
    shutter: float
    gain: float
    brightness: float
    error: float
    p_term: float
    i_term: float
    d_term: float
    state: str

    @property
    def command(self) -> Command:
        return Command(self.iris, self.shutter, self.gain)


class CameraReport(NamedTuple):
    """What is known of the camera."""

    frame_period: float
    """Seconds."""
    learnt: Mapping[str, float]
    """Figures for diagnostics, such as `delay_frames` and `gamma`."""
    unresponsive: bool
    """The picture does not follow the commands."""
    own_gain: bool = False
    """The picture follows each command, and then the camera undoes it."""
    shutter_limit: float | None = None
    """Seconds: the longest shutter that works, where longer ones silently do not."""
    gain_limit: float | None = None
    """The highest gain that works, where higher ones give less."""
    bold: bool = False
    """Moves go the whole way at once, since recent ones were predicted rightly."""
