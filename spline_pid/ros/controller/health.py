"""Works out what state the controller is in, and what the user should do about it."""

import time
from collections.abc import Iterable, Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control import status
from spline_pid.control.meter.meter import MeterReport
from spline_pid.control.meter.misreading import Misreading, depth_stream
from spline_pid.ros.condition import OK, WARN, Condition
from spline_pid.ros.controller.image_input import ImageInput

_BAD_FRAME_MEMORY_S = 2.0
_MISREADING_S = 2.0
"""A few odd frames, as when a camera starts, say nothing of the stream."""
_DEPTH_ENCODINGS = ('16UC1', '32FC1')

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
    def __init__(self, exposure: AutoExposure) -> None:
        self._exposure = exposure
        self.metered = self.skipped = 0
        self._result: status.Result | None = None
        self._bad_frame = ('', -_BAD_FRAME_MEMORY_S)
        self._read_right_at = time.monotonic()

    def frame_metered(self, result: status.Result) -> None:
        self.metered += 1
        self._result = result

    def frame_skipped(self, reason: str) -> None:
        self.skipped += 1
        self._bad_frame = (reason, time.monotonic())

    def conditions(self, images: ImageInput, camera: status.CameraReport,
                   driver_faults: Iterable[Condition]) -> list[Condition]:
        """All that hold: the most urgent first, and a cause before its symptoms."""
        metering = self._exposure.metering
        found = [*self._image_faults(images, metering), *driver_faults,
                 *self._camera_faults(camera, metering),
                 _LOOP_STATES[self._result.state if self._result else status.SEARCHING]]
        return sorted(found, key=lambda condition: -condition.level)

    def figures(self, camera: status.CameraReport) -> dict[str, str]:
        figures = {'setpoint': self._exposure.parameters['setpoint'],
                   **self._exposure.command._asdict(), **camera.learnt}
        if self._result:
            figures['brightness'] = self._result.brightness
        return {**{name: f'{value:.4g}' for name, value in figures.items()},
                'frames_metered': str(self.metered), 'frames_skipped': str(self.skipped)}

    def _image_faults(self, images: ImageInput, metering: MeterReport) -> Iterator[Condition]:
        now = time.monotonic()
        if images.silent:
            yield Condition(WARN, 'no images', f'nothing arrives on {images.topic}; start the '
                            'camera, or check image_topic and image_transport')
        if images.rivals:
            yield Condition(WARN, 'several publishers', f'frames from {" and ".join(images.rivals)}'
                            f' are mixed on {images.topic}; give each camera a namespace or a '
                            'topic of its own')
        reason, when = self._bad_frame
        if reason and now - when < _BAD_FRAME_MEMORY_S:
            yield Condition(WARN, 'bad frames', f"{reason}; the command holds; check the driver's "
                            'pixel format')
        if (misreading := _misreading(images.topic, metering)) is None:
            self._read_right_at = now
            if metering.hint:
                yield Condition(WARN, 'wrong bit depth', metering.hint)
        elif now - self._read_right_at > _MISREADING_S:
            yield Condition(WARN, *misreading)

    def _camera_faults(self, camera: status.CameraReport,
                       metering: MeterReport) -> Iterator[Condition]:
        if camera.own_gain:
            yield Condition(WARN, 'camera auto gain', 'the camera undoes each change of exposure, '
                            'so its own auto gain is still on; switch that off in the driver, or '
                            'add its switch to driver.manual')
        if camera.unresponsive:
            depth = (f'that these {metering.encoding} frames are not a depth stream, '
                     if metering.encoding in _DEPTH_ENCODINGS else '')
            yield Condition(WARN, 'camera not responding', 'the picture does not follow the '
                            f"commands; check {depth}that the camera's own auto exposure is off, "
                            'and the driver.* names and units')
        limit = camera.shutter_limit
        # The slack lets the rounded figure in the advice end the warning.
        if limit is not None and self._exposure.parameters['shutter.max'] > 1.01 * limit:
            yield Condition(WARN, 'shutter limited', 'the camera silently fails to take shutter '
                            f'times over {limit * 1000:.3g} ms, so none is sent; set shutter.max '
                            f"to {limit:.3g}, or lower the camera's frame rate and restart")


def _misreading(topic: str, metering: MeterReport) -> Misreading | None:
    # Depth without holes looks like a picture, but is seldom published like one.
    if metering.encoding in _DEPTH_ENCODINGS and 'depth' in topic.removesuffix(
            '/compressed').split('/')[-2:]:
        return depth_stream(f'{topic} carries {metering.encoding}')
    return metering.misreading
