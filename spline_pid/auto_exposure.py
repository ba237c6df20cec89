"""The whole chain from frame to command, as one object."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any

from spline_pid.control.command import Command, Range
from spline_pid.control.loops import adopted, configured, first_loop, sensor_loop
from spline_pid.control.meter.meter import Meter, MeterReport, Pixels
from spline_pid.control.night import Night
from spline_pid.control.once import Once
from spline_pid.control.rate_iris.loop import RateIrisLoop
from spline_pid.control.state import Decoder, Encoder
from spline_pid.control.statistics import Statistics, Summary
from spline_pid.control.status import HELD, CameraReport, Result
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER, LOOP_NAMES
from spline_pid.parameters.schema import Settings

_SETPOINT_STEP = 0.005
"""Share of the setpoint by which dusk moves it at a time: too little to see."""


class AutoExposure:
    """Answers each frame with an iris opening, a shutter time and a gain.

    `parameters` takes the node's parameters by their dotted names. Bad parameters and bad frames
    raise a ValueError that names the cause, and change nothing.

    `parameters`, `configure`, `update`, `once` and `release` are public. The other members serve
    our own nodes and tools, which reach no further in.
    """

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._settings = CONTROLLER.settings(parameters)
        self._meter, self._summary = Meter(self._settings), Summary()
        self._night, self._setpoint = Night(), float(self._settings['setpoint'])
        self._once: Once | None = None
        self._loop = first_loop(self._loop_settings())

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Every parameter's current value, read-only."""
        return MappingProxyType(self._settings)

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Apply all of the changes, or none."""
        settings = CONTROLLER.settings(changes, self._settings)
        # Naming the same mask again reloads it.
        if any(name.startswith('metering.') for name in changes):
            self._meter.configure(settings)
            self._summary.look_away()
        self._settings = settings
        if 'enabled' in changes:
            self._once = None
        self._pass_on_settings()

    def once(self) -> None:
        """Converge, then hold until this is called again or `enabled` is set."""
        self.configure({'enabled': True})
        self._once = Once()

    def update(self, image: Any, stamp: float | None = None, *,
               encoding: str | None = None,
               exposure: tuple[float, float] | None = None,
               motion: float | None = None) -> Result:
        """Meter a frame taken at `stamp` seconds and return the answer.

        `image` is a sensor_msgs Image or CompressedImage, or an array: grey, RGB or RGBA unless
        `encoding` says otherwise. `exposure` is the shutter in seconds and the gain factor that
        the camera reports for this frame. `motion`, for `max_blur`, is how fast the picture moves,
        in pixels a second: the rate of rotation in rad/s times the focal length in pixels.
        """
        return self.step(self.measure(image, encoding), stamp, exposure=exposure, motion=motion)

    def measure(self, image: Any, encoding: str | None = None) -> Statistics:
        """The first half of `update`, and the only one that needs a picture."""
        return self._summary.of(self._meter.read(image, encoding), self._settings)

    def step(self, statistics: Statistics, stamp: float | None = None, *,
             exposure: tuple[float, float] | None = None, motion: float | None = None) -> Result:
        """The second half of `update`."""
        reported = None if exposure is None else _pair(exposure)
        if motion is not None and not (isinstance(motion, Real) and 0 <= motion < math.inf):
            raise SplinePidError('motion must be a finite number of pixels a second, 0 or more, '
                                 f'got {motion!r:.80}')
        result = self._loop.step(statistics, stamp, reported, motion)
        light = self.light
        if light is None and isinstance(self._loop, RateIrisLoop):
            light = self._loop.rough_light(self._settings['setpoint'], self.night)
        self._night.update(light, sensor_loop(self._loop).clock.period, self._settings)
        if abs(self._night.setpoint(self._settings) / self._setpoint - 1) > _SETPOINT_STEP:
            self._pass_on_settings()
        return result if self._once is None else self._follow_once(self._once, result)

    def state(self) -> dict[str, Any]:
        """All that `step` depends on, as plain data."""
        return {'parameters': dict(self._settings),
                'parts': Encoder().encode([self._loop, self._once, self._night, self._setpoint])}

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> 'AutoExposure':
        """A controller that goes on from `state` as the one that gave it did."""
        try:
            exposure = cls(state['parameters'])
            exposure._loop, exposure._once, exposure._night, exposure._setpoint = Decoder().decode(
                state['parts'])
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
            raise SplinePidError(f"the controller's state is damaged: {error!s:.200}") from None
        return exposure

    @property
    def setpoint(self) -> float:
        """The one in use, which `night.setpoint` lowers."""
        return self._setpoint

    @property
    def light(self) -> float | None:
        """-log2 of the shutter times gain that the day's setpoint needs with the iris open."""
        return self._loop.light(self._settings['setpoint'])

    @property
    def night(self) -> bool:
        return self._night.is_night

    @property
    def held(self) -> str | None:
        """While `once` holds: the state in which it ended, `searching` if time ran out."""
        return self._once.outcome if self._once else None

    @property
    def blur_limit(self) -> float | None:
        """Seconds: the longest shutter, while it is `max_blur` that sets it."""
        return sensor_loop(self._loop).blur_limit

    @property
    def command(self) -> Command:
        """The newest command; before the first frame, what the camera is assumed to hold."""
        return self._loop.command

    @property
    def taken(self) -> Command:
        """What the newest frame was taken with: as reported, or else as estimated."""
        return self._loop.taken()

    @property
    def disputes(self) -> int:
        """Counts the times that the picture disagreed with what the camera accepted."""
        return sensor_loop(self._loop).disputes

    @property
    def camera(self) -> CameraReport:
        return self._loop.describe()

    @property
    def metering(self) -> MeterReport:
        return self._meter.report()

    @property
    def drives_rate(self) -> bool:
        """The iris command is the drive level of a DC iris."""
        return isinstance(self._loop, RateIrisLoop)

    def release(self) -> Command:
        """The command to leave the camera with when frames stop: it opens a DC iris."""
        if isinstance(self._loop, RateIrisLoop):
            self._loop.release()
        return self._loop.command

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool = False) -> None:
        """Continue from a camera's present values, within what its actuators can do.

        With `shown`, they have just replaced its own auto exposure, and took the next frame.
        """
        self._loop = adopted(self._loop, self._loop_settings(), command, hardware, shown)

    def accept(self, command: Command | None) -> None:
        """Say what the camera's driver holds now. With None, every command counts as taken."""
        self._loop.accept(command)

    def report(self, stamp: float, shutter: float, gain: float) -> None:
        """Pass on the exposure that a camera reports for the frame with this stamp.

        It may come before or after that frame. An unknown value is NaN.
        """
        sensor_loop(self._loop).reports.add(stamp, shutter, gain)

    @property
    def awaits_report(self) -> bool:
        """The camera has been reporting, but has not yet for the newest frame."""
        return sensor_loop(self._loop).reports.awaited

    def aim(self, region: Pixels | None) -> None:
        """Meter this part of the frame in place of `metering.roi`; None goes back."""
        self._meter.aim(region)

    def _follow_once(self, once: Once, result: Result) -> Result:
        if once.outcome:
            return result._replace(state=HELD)
        once.see(result.state, self.camera)
        if once.outcome:
            self._pass_on_settings()
        return result

    def _pass_on_settings(self) -> None:
        self._meter.setpoint = self._setpoint = self._night.setpoint(self._settings)
        self._loop = configured(self._loop, self._loop_settings())

    def _loop_settings(self) -> Settings:
        """The loop's state is saved in traces, so it is told of no file, topic or device."""
        return {**{name: value for name, value in self._settings.items() if name in LOOP_NAMES},
                'setpoint': self._setpoint, 'enabled': self._settings['enabled'] and not self.held}


def _pair(exposure: Any) -> tuple[float, float]:
    values: list[Any] = list(exposure) if isinstance(exposure, Iterable) else []
    if len(values) != 2 or not all(isinstance(value, Real) for value in values):
        raise SplinePidError('exposure must be (shutter in seconds, gain as a factor), got '
                             f'{exposure!r:.80}')
    return float(values[0]), float(values[1])
