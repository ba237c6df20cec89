"""The control loop: five stages from a frame to a command."""

import math
from typing import Any

from spline_pid.control.camera_model.model import CameraModel
from spline_pid.control.command import Command, Range
from spline_pid.control.law.law import Law
from spline_pid.control.light.forecaster import Forecaster
from spline_pid.control.meter.meter import Meter
from spline_pid.control.split.blur_cap import BlurCap
from spline_pid.control.split.ladder import Ladder
from spline_pid.control.split.split import Split
from spline_pid.control.status import TOO_DARK, Result
from spline_pid.parameters.schema import Settings

_START = Command(iris=1.0, shutter=0.005, gain=1.0)
"""What is assumed of a camera that cannot be asked."""


class Loop:
    """Only `AutoExposure` uses this."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        start = Ladder(settings, {}, 1.0, glide=False).clamp(_START)
        self.meter = Meter(settings)
        self._split = Split(settings, {}, start)
        self.camera = CameraModel(settings, start, self._split.moves_iris)
        self._light = Forecaster(settings)
        self._law = Law(settings, self._split.reach())
        self._blur_cap = BlurCap()
        self._result: Result | None = None
        self.accepted: Command | None = None
        """What the camera is known to have taken. While None, every command is assumed taken."""

    def step(self, image: Any, encoding: str | None, stamp: float | None,
             reported: tuple[float, float] | None, motion: float | None = None) -> Result:
        reading = self.meter.read(image, encoding)
        shot = self.camera.observe(reading, stamp, self.command, self.accepted, reported)
        if shot is None:
            assert self._result is not None
            return self._result  # The same frame again.
        forecast = self._light.forecast(reading, shot)
        if self._light.misled:
            self.camera.forget(self._light.misled)
            self._split.unpin()
        if self._settings['max_blur']:
            self._cap_shutter(self._blur_cap.seconds(self._settings['max_blur'], motion,
                                                     shot.period))
        reach = self._split.reach(shot, self.accepted)
        wish = self._law.decide(forecast, shot, reach)
        command = self._split.answer(wish, shot)

        if wish.lost:
            self.camera.fall_back()
        at_limit = wish.state == TOO_DARK and wish.stops > reach.limits[1] - 1e-3
        if at_limit and self._result is not None and self.blur_limit is None:
            self.camera.lacks_light(newly=self._result.state != TOO_DARK,
                                    settled=command == self._result.command)
        self._result = Result(*command, reading.brightness, wish.error, *wish.terms, wish.state)
        return self._result

    @property
    def command(self) -> Command:
        return self._split.command

    @property
    def blur_limit(self) -> float | None:
        return self._split.blur_limit

    def adopt(self, command: Command, hardware: dict[str, Range], shown: bool) -> None:
        """Continue from a camera's present values, within what its actuators can do."""
        self._split = Split(self._settings, hardware, command)
        self.camera.restart(command, self._split.moves_iris, shown)
        self._light.configure(self._settings)
        self._law.restart(self._split.reach())

    def configure(self, settings: Settings) -> None:
        """Switch to new settings without a jump in exposure."""
        old, self._settings = self._settings, settings
        if changed := {name for name in settings if settings[name] != old[name]}:
            self.meter.setpoint = settings['setpoint']
            self._split.configure(settings, changed)
            self.camera.configure(settings, changed, self.accepted or self.command,
                                  self._split.moves_iris)
            self._light.configure(settings)
            self._law.configure(settings, changed)
            if not settings['max_blur']:
                self._blur_cap = BlurCap()
                self._cap_shutter(math.inf)

    def _cap_shutter(self, seconds: float) -> None:
        if self._split.cap_shutter(seconds):
            self._law.configure(self._settings, {'shutter.max'})  # Its tries are void.
