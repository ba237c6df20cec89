"""The whole chain from frame to command, as one object."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from spline_pid.control.loop import Loop, Result
from spline_pid.metering.meter import Meter
from spline_pid.parameters.controller import CONTROLLER


class AutoExposure:
    """Answers each frame with an iris opening, a shutter time and a gain.

    `parameters` takes the node's parameters by their dotted names. Bad parameters and bad frames
    raise a ValueError that names the cause, and change nothing.

    The `loop` and `meter` attributes serve the nodes and tools, and are not public.
    """

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._settings = CONTROLLER.settings(parameters)
        self.meter = Meter(self._settings)
        self.loop = Loop(self._settings)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Every parameter's current value, read-only."""
        return MappingProxyType(self._settings)

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Apply all of the changes, or none."""
        settings = CONTROLLER.settings(changes, self._settings)
        # Naming the same mask again reloads it.
        if any(name.startswith('metering.') for name in changes):
            self.meter = Meter(settings)
        self._settings = settings
        self.loop.configure(settings)

    def update(self, image: Any, stamp: float | None = None, *,
               encoding: str | None = None) -> Result:
        """Meter a frame taken at `stamp` seconds and return the answer.

        `image` is a sensor_msgs Image or CompressedImage, or an array: grey, RGB or RGBA unless
        `encoding` says otherwise.
        """
        return self.loop.step(self.meter.read(image, encoding), stamp)
