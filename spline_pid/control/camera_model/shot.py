"""What the camera model hands to the later stages."""

import math
from typing import NamedTuple

from spline_pid.control.command import Command
from spline_pid.control.measure.delivery import Delivery
from spline_pid.control.measure.motors import IrisState
from spline_pid.control.measure.tone_curve import ToneCurve


class Actuators(NamedTuple):
    """How commands turn into exposure."""

    iris_exponent: float
    shutter: Delivery = Delivery()
    gain: Delivery = Delivery()
    lens: Delivery | None = None
    """In place of the exponent, once the iris is modelled."""
    gain_lead: int = 0
    """Frames by which a gain shows before the shutter sent with it."""

    def stops(self, command: Command) -> float:
        """The exposure that a command gives, once the iris has got there."""
        stops = math.log2(command.shutter * command.gain) + self.iris_stops(command.iris)
        for delivery, value in ((self.shutter, command.shutter), (self.gain, command.gain)):
            if delivery.labels or delivery.rungs:
                stops += delivery.real(label := math.log2(value)) - label
        return stops

    def iris_stops(self, opening: float) -> float:
        label = math.log2(max(opening, 1e-3))
        return self.lens.real(label) if self.lens else self.iris_exponent * label


class Exposure(NamedTuple):
    """Of one frame, in stops as `Actuators` counts them."""

    likeliest: float
    least: float
    most: float
    """It may be anywhere between these two, while commands are coming into the picture."""
    in_flight: bool
    """A change is still on its way."""
    landed: bool
    """A move has just ended, or one is under way, so the light may seem to have changed."""
    still: bool
    """As far as can be told, it has not."""
    restless: bool
    """It keeps changing."""


class Caution(NamedTuple):
    """By how much a move should fall short of what the curve asks for. The default is bold."""

    glides: bool = False
    """The model has failed or cannot be checked, so the PID works on the picture itself."""
    on_probation: frozenset[float] = frozenset()
    """The ways, 1 or -1, in which a move must be harmless even if the model fails again."""
    misfit: float = 0.0
    """The share of a move that it may miss by, on top of the curve's doubt."""
    coming: float = 0.0
    """Stops that the picture will move by itself, if it goes on as in this frame."""
    wait: bool = False
    """The picture has just jumped, and the camera may not have finished with it."""
    guessed: bool = False
    """The exposure of this frame is only assumed."""
    dare: float = 0.0
    """Stops that a move may go beyond what is sure not to overshoot."""
    measured: tuple[float, float] | None = None
    """Exposures between which the iris was measured by this very curve, so its doubt cancels."""
    wide_open: float = math.inf
    """The exposure at which an iris of unknown reach is open. No move goes past it at once."""
    steady: bool = True
    """Commands land in one frame and as predicted, so a change of the picture is the light's."""


class Shot(NamedTuple):
    """How one frame was taken."""

    exposure: Exposure
    caution: Caution
    curve: ToneCurve
    actuators: Actuators
    iris: IrisState | None
    """Where the iris will be when the commands already sent have landed."""
    lead: int
    """Frames until a command sent now shows."""
    period: float
    """Seconds from frame to frame."""
    beat: float
    """Seconds: the period of the lamp's beat with the frame rate, if this shutter lets it show."""
    hold: bool
    """The exposure is not known well enough to answer this frame."""
