"""Works out what state the controller is in, and what the user should do about it."""

import time
from collections.abc import Iterable, Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control import status
from spline_pid.ros.condition import OK, WARN, Condition
from spline_pid.ros.controller.image_input import ImageInput

_BAD_FRAME_MEMORY_S = 2.0

_LOOP_STATES = {condition.state: condition for condition in (
    Condition(OK, status.SEARCHING, 'moving towards the setpoint'),
    Condition(OK, status.CONVERGED, 'holding the setpoint'),
    Condition(OK, status.DISABLED, 'commands are held; set enabled to true to resume'),
    Condition(WARN, status.TOO_DARK, 'at the limit; add light, uncap the lens, raise shutter.max '
              'or gain.max, or lower the setpoint'),
    Condition(WARN, status.TOO_BRIGHT, 'at the limit; lower shutter.min, gain.min or iris.min, fit '
              'a filter, or raise the setpoint'),
)}


class Health:
    def __init__(self) -> None:
        self.metered = self.skipped = 0
        self._result: status.Result | None = None
        self._bad_frame = ('', -_BAD_FRAME_MEMORY_S)

    def frame_metered(self, result: status.Result) -> None:
        self.metered += 1
        self._result = result

    def frame_skipped(self, reason: str) -> None:
        self.skipped += 1
        self._bad_frame = (reason, time.monotonic())

    def conditions(self, exposure: AutoExposure, images: ImageInput,
                   driver_faults: Iterable[Condition]) -> list[Condition]:
        """All that hold, the most urgent first."""
        found = [*self._image_faults(exposure, images), *driver_faults]
        if exposure.camera.unresponsive:
            found.append(Condition(
                WARN, 'camera not responding', 'the picture does not follow the commands; check '
                "that the camera's own auto exposure is off, and the driver.* names and units"))
        found.append(_LOOP_STATES[self._result.state if self._result else status.SEARCHING])
        return sorted(found, key=lambda condition: -condition.level)

    def figures(self, exposure: AutoExposure) -> dict[str, str]:
        figures = {'setpoint': exposure.parameters['setpoint'], **exposure.command._asdict(),
                   **exposure.camera.learnt}
        if self._result:
            figures['brightness'] = self._result.brightness
        return {**{name: f'{value:.4g}' for name, value in figures.items()},
                'frames_metered': str(self.metered), 'frames_skipped': str(self.skipped)}

    def _image_faults(self, exposure: AutoExposure, images: ImageInput) -> Iterator[Condition]:
        if images.silent:
            yield Condition(WARN, 'no images', f'nothing arrives on {images.topic}; start the '
                            'camera, or check image_topic and image_transport')
        reason, when = self._bad_frame
        if reason and time.monotonic() - when < _BAD_FRAME_MEMORY_S:
            yield Condition(WARN, 'bad frames', f"{reason}; the command holds; check the driver's "
                            'pixel format')
        if exposure.metering.hint:
            yield Condition(WARN, 'wrong bit depth', exposure.metering.hint)
