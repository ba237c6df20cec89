"""What the camera model hands to the later stages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spline_pid.control.camera_model.iris_bank import IrisState
from spline_pid.control.camera_model.tone_curve import ToneCurve
from spline_pid.control.command import Command

_FAR = 64.0
"""Stops. Beyond a table, what is really given runs parallel to the label."""


@dataclass(frozen=True)
class Delivery:
    """What the shutter, or the gain, really gives for a label. All in stops.

    A label is the value commanded. By default the two are the same.
    """

    labels: tuple[float, ...] = ()
    reals: tuple[float, ...] = ()
    """With `labels`, a rising table."""
    rungs: Mapping[float, float] = field(default_factory=dict)
    """Of an actuator that moves in hidden steps: what each label that was tried gave."""
    scatter: float = 0.0
    """Standard deviation of what a label that was not tried will give."""
    ceiling: float = math.inf
    """The highest label worth sending."""

    def real(self, label: float) -> float:
        if label in self.rungs:
            return self.rungs[label]
        return _through(label, self.labels, self.reals) if self.labels else label

    def label(self, real: float) -> float:
        return _through(real, self.reals, self.labels) if self.labels else real

    def scatter_at(self, label: float) -> float:
        return 0.0 if label in self.rungs else self.scatter


def _through(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    return float(np.interp(x, (xs[0] - _FAR, *xs, xs[-1] + _FAR),
                           (ys[0] - _FAR, *ys, ys[-1] + _FAR)))


class Actuators(NamedTuple):
    """How commands turn into exposure."""

    iris_exponent: float
    shutter: Delivery = Delivery()
    gain: Delivery = Delivery()
    gain_lead: int = 0
    """Frames by which a gain shows before the shutter sent with it."""

    def stops(self, command: Command) -> float:
        """The exposure that a command gives, once the iris has got there."""
        stops = (math.log2(command.shutter * command.gain)
                 + self.iris_exponent * math.log2(max(command.iris, 1e-3)))
        for delivery, value in ((self.shutter, command.shutter), (self.gain, command.gain)):
            if delivery.labels or delivery.rungs:
                stops += delivery.real(label := math.log2(value)) - label
        return stops


class Shot(NamedTuple):
    """How one frame was taken."""

    exposure: float
    """Stops, as `actuators` counts them."""
    least: float
    most: float
    """The exposure may be anywhere between these, while it is unsure which commands have landed."""
    curve: ToneCurve
    actuators: Actuators
    iris: IrisState | None
    """Where the iris will be when the commands already sent have landed."""
    lead: int
    """Frames until a command sent now shows."""
    period: float
    """Seconds from frame to frame."""
    beat_frames: float
    """Period of the beat of mains lighting with the frame rate, if this shutter lets it show."""
    in_flight: bool
    """A change is still on its way to the picture."""
    hold: bool
    """The exposure is not known well enough to answer this frame."""
    landed: float
    """Stops by which a command has just moved the picture."""
    drift: float
    """Stops by which the light has."""
    still: bool
    """As far as can be told while commands land, the light has not changed since the last frame."""
    excess: float
    """How many times too far commands have lately moved the picture, if learning is off."""
    revised: bool
    """The model has just changed, so that this shot does not compare with earlier ones."""
