"""Chooses the loop that the settings and the camera call for."""

from spline_pid.control.command import Command, Range
from spline_pid.control.plain_loop import PlainLoop
from spline_pid.control.predictive_loop import PredictiveLoop
from spline_pid.control.rate_iris.loop import RateIrisLoop, drives_rate
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.schema import Settings

Loop = PlainLoop | RateIrisLoop

_START = Command(iris=1.0, shutter=0.005, gain=1.0)
"""What is assumed of a camera that cannot be asked."""


def first_loop(settings: Settings) -> Loop:
    start = Ladder(settings, {}, 1.0, glide=False).clamp(_START)
    return _with_iris(_kind(settings)(settings, start, {}), settings)


def configured(loop: Loop, settings: Settings) -> Loop:
    """This loop with new settings, or another kind, which goes on from its command."""
    sensor = _switched(sensor_loop(loop), settings)
    if not isinstance(loop, RateIrisLoop):
        return _with_iris(sensor, settings)
    loop.configure(settings, sensor)
    return loop if drives_rate(settings, loop.hardware) else loop.leave()


def adopted(loop: Loop, settings: Settings, command: Command, hardware: dict[str, Range],
            shown: bool) -> Loop:
    """The loop that goes on from a camera's present values, within what its actuators can do."""
    if isinstance(loop, RateIrisLoop) and not drives_rate(settings, hardware):
        loop = loop.leave()
    loop.adopt(command, hardware, shown)
    return loop if isinstance(loop, RateIrisLoop) else _with_iris(loop, settings)


def sensor_loop(loop: Loop) -> PlainLoop:
    """The one that keeps shutter and gain."""
    return loop.sensor if isinstance(loop, RateIrisLoop) else loop


def _with_iris(loop: PlainLoop, settings: Settings) -> Loop:
    return RateIrisLoop(loop, settings) if drives_rate(settings, loop.hardware) else loop


def _switched(loop: PlainLoop, settings: Settings) -> PlainLoop:
    if type(loop) is _kind(settings):
        loop.configure(settings)
        return loop
    other = _kind(settings)(settings, loop.command, loop.hardware)
    other.clock, other.accepted = loop.clock, loop.accepted
    return other


def _kind(settings: Settings) -> type[PlainLoop]:
    return PredictiveLoop if settings['predictor.enabled'] else PlainLoop
