"""Works out what state the controller is in, and what the user should do about it."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from spline_pid.auto_exposure import AutoExposure
from spline_pid.condition import ERROR, OK, WARN, Condition
from spline_pid.control import status
from spline_pid.control.meter.meter import MeterReport
from spline_pid.control.meter.misreading import DepthError
from spline_pid.errors import FrameError

if TYPE_CHECKING:
    from spline_pid.ros.controller.image_input import ImageInput
    from spline_pid.ros.driver_link.group import DriverGroup

_BAD_FRAME_MEMORY_S = 2.0
_STEADY_S = 2.0
_SAME_LEVEL = 0.2
_DEPTH_ENCODINGS = ('16UC1', '32FC1')

_LOOP_STATES = {condition.state: condition for condition in (
    Condition(OK, status.SEARCHING, 'moving towards the setpoint'),
    Condition(OK, status.CONVERGED, 'holding the setpoint'),
    Condition(OK, status.DISABLED, 'the exposure is left alone; set enabled to true to control it'),
    Condition(WARN, status.TOO_BRIGHT, 'at the limit; lower shutter.min, gain.min or iris.min, fit '
              'a filter, or raise the setpoint'),
)}
_TO_RESUME = 'call ~/once again, or set enabled to true to resume'


class _Steady:
    """Passes a finding on once it has stopped changing."""

    def __init__(self) -> None:
        self._finding: Condition | None = None
        self._since = 0.0

    def filter(self, finding: Condition | None) -> Iterator[Condition]:
        if finding != self._finding:
            self._finding, self._since = finding, time.monotonic()
        if finding is not None and time.monotonic() - self._since > _STEADY_S:
            yield finding


class Health:
    def __init__(self, exposure: AutoExposure) -> None:
        self._exposure = exposure
        self.metered = self.skipped = 0
        self._result: status.Result | None = None
        self._bad_frame: tuple[Condition | None, float] = None, 0.0
        self._ignored_at: float | None = None
        """The brightness at which the picture stopped following the commands."""
        # A camera's first frames can be odd, and a limit is found by degrees.
        self._misreading, self._shutter_limit, self._gain_limit = _Steady(), _Steady(), _Steady()

    def frame_metered(self, result: status.Result) -> None:
        self.metered += 1
        self._result = result

    def frame_skipped(self, error: FrameError) -> None:
        self.skipped += 1
        fault = Condition(WARN, 'depth stream', str(error)) if isinstance(error, DepthError) else (
            Condition(WARN, 'bad frames', f"{error}; the command holds; check the driver's pixel "
                      'format'))
        self._bad_frame = fault, time.monotonic()

    def conditions(self, images: 'ImageInput', camera: status.CameraReport, drivers: 'DriverGroup',
                   motion_faults: Sequence[str] = (),
                   output_faults: Sequence[Condition] = ()) -> list[Condition]:
        """All that hold: the most urgent first, and a cause before its symptoms."""
        metering, driver_faults = self._exposure.metering, [*drivers.conditions(), *output_faults]
        self._note_response(camera)
        # What the loop concludes from commands that reach no camera would be false advice.
        cut_off = drivers.in_doubt or any(fault.level == ERROR for fault in driver_faults)
        state = self._loop_state(camera)
        if state.level != OK and not self._exposure.held and (
                cut_off or self._ignored_at is not None):
            state = _LOOP_STATES[status.SEARCHING]
        found = [*self._image_faults(images, metering, drivers.discovering), *driver_faults,
                 *(() if cut_off else self._camera_faults(camera, metering)),
                 *_blur_faults(motion_faults), state]
        return sorted(found, key=lambda condition: -condition.level)

    def figures(self, camera: status.CameraReport) -> dict[str, str]:
        figures = {'setpoint': self._exposure.parameters['setpoint'],
                   **self._exposure.command._asdict(), **camera.learnt}
        if self._result:
            figures['brightness'] = self._result.brightness
        if limit := self._exposure.blur_limit:
            figures['blur_limit'] = limit
        return {**{name: f'{value:.4g}' for name, value in figures.items()},
                'moves': 'bold' if camera.bold else 'careful',
                'frames_metered': str(self.metered), 'frames_skipped': str(self.skipped)}

    def _loop_state(self, camera: status.CameraReport) -> Condition:
        held = self._exposure.held
        if held == status.CONVERGED:
            return Condition(OK, status.HELD, f'converged once, and holding; {_TO_RESUME}')
        if held == status.SEARCHING:
            return Condition(WARN, 'held unconverged', 'the brightness did not settle in time, and '
                             f'the last command holds; steady the light or the view; {_TO_RESUME}')
        state = held or (self._result.state if self._result else status.SEARCHING)
        if state == status.HELD:  # Released since the last frame.
            state = status.SEARCHING
        condition = self._too_dark(camera) if state == status.TOO_DARK else _LOOP_STATES[state]
        return condition if not held else Condition(
            WARN, 'held unconverged', f'{state}, {condition.advice}; then {_TO_RESUME}')

    def _too_dark(self, camera: status.CameraReport) -> Condition:
        """Names only the limits that it would help to raise."""
        settings, capped = self._exposure.parameters, self._exposure.blur_limit is not None
        limits = ['max_blur' if capped else 'shutter.max']
        limits += ['gain.max'] * (camera.gain_limit is None)
        limits += ["the program's last stage"] * bool(settings['program'].strip())
        cause = 'max_blur keeps the shutter short while the camera turns' if capped else (
            'at the limit')
        return Condition(WARN, status.TOO_DARK, f'{cause}; add light, uncap the lens, raise '
                         f'{" or ".join(limits)}, or lower the setpoint')

    def _note_response(self, camera: status.CameraReport) -> None:
        """At a limit the commands stop moving, and the loop can no longer tell."""
        if self._result is None:
            return
        level = self._result.brightness
        if camera.unresponsive:
            self._ignored_at = level
        elif self._ignored_at is not None and (
                self._result.state in (status.CONVERGED, status.DISABLED, status.HELD)
                or not math.isclose(level, self._ignored_at, rel_tol=_SAME_LEVEL)):
            self._ignored_at = None

    def _image_faults(self, images: 'ImageInput', metering: MeterReport,
                      discovering: bool) -> Iterator[Condition]:
        if images.silent and not discovering:
            yield Condition(WARN, 'no images', f'nothing arrives on {images.topic}; start the '
                            'camera, or check image_topic and image_transport')
        if images.rivals:
            simulated = any(name.endswith('/camera_sim') for name in images.rivals)
            cure = 'camera_sim is the simulator, so launch with sim:=false, or ' * simulated
            yield Condition(WARN, 'several publishers', f'frames from {" and ".join(images.rivals)}'
                            f' are mixed on {images.topic}; {cure}give each camera a namespace or '
                            'a topic of its own')
        fault, when = self._bad_frame
        if fault and time.monotonic() - when < _BAD_FRAME_MEMORY_S:
            yield fault
        misreading = metering.misreading
        yield from self._misreading.filter(Condition(WARN, *misreading) if misreading else None)
        if metering.hint and not misreading:
            yield Condition(WARN, 'wrong bit depth', metering.hint)

    def _camera_faults(self, camera: status.CameraReport,
                       metering: MeterReport) -> Iterator[Condition]:
        if camera.own_gain:
            yield Condition(WARN, 'camera auto gain', 'the camera undoes each change of exposure, '
                            'so its own auto gain is still on; switch that off in the driver, or '
                            'add its switch to driver.manual')
        if self._ignored_at is not None:
            depth = (f'that these {metering.encoding} frames are not a depth stream, '
                     if metering.encoding in _DEPTH_ENCODINGS else '')
            yield Condition(WARN, 'camera not responding', 'the picture does not follow the '
                            f"commands; check {depth}that the camera's own auto exposure is off, "
                            'and the driver.* names and units')
        yield from self._shutter_limit.filter(
            None if self._ignored_at is not None else
            _shutter_limit(camera.shutter_limit, self._exposure.parameters['shutter.max']))
        yield from self._gain_limit.filter(
            None if self._ignored_at is not None else
            _gain_limit(camera.gain_limit, self._exposure.parameters['gain.max']))


def _shutter_limit(limit: float | None, allowed: float) -> Condition | None:
    # The slack lets the rounded figure in the advice end the warning.
    if limit is None or allowed <= 1.01 * limit:
        return None
    return Condition(WARN, 'shutter limited', 'the camera silently fails to take long shutter '
                     f'times, and {limit * 1000:.3g} ms is the longest seen to work; set '
                     f"shutter.max to {limit:.3g}, or lower the camera's frame rate to allow more")


def _gain_limit(limit: float | None, allowed: float) -> Condition | None:
    if limit is None or allowed <= 1.01 * limit:
        return None
    return Condition(WARN, 'gain limited', f'the camera gives less at gains above {limit:.3g}, the '
                     f'highest seen to work; set gain.max to {limit:.3g}, or check the '
                     "driver.gain.* unit and range")


def _blur_faults(faults: Sequence[str]) -> Iterator[Condition]:
    if faults:
        yield Condition(WARN, 'blur not capped', f'{", and ".join(faults)}, so shutter.max rules; '
                        'publish or remap imu and camera_info, or set max_blur to 0')
