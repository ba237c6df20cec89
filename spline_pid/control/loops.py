"""Chooses between the two loops."""

from spline_pid.control.command import Command
from spline_pid.control.plain_loop import PlainLoop
from spline_pid.control.predictive_loop import PredictiveLoop
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.schema import Settings

_START = Command(iris=1.0, shutter=0.005, gain=1.0)
"""What is assumed of a camera that cannot be asked."""


def first_loop(settings: Settings) -> PlainLoop:
    return _kind(settings)(settings, Ladder(settings, {}, 1.0, glide=False).clamp(_START), {})


def configured(loop: PlainLoop, settings: Settings) -> PlainLoop:
    """This loop with new settings, or the other kind, which goes on from its command."""
    if type(loop) is _kind(settings):
        loop.configure(settings)
        return loop
    other = _kind(settings)(settings, loop.command, loop.hardware)
    other.clock, other.accepted = loop.clock, loop.accepted
    return other


def _kind(settings: Settings) -> type[PlainLoop]:
    return PredictiveLoop if settings['predictor.enabled'] else PlainLoop
