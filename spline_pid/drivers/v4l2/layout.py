"""Which of a device's controls set exposure, and what their values mean."""

import errno
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from spline_pid.drivers.v4l2.gain_laws import jetson_gains, sensor_gains
from spline_pid.drivers.v4l2.ioctls import Control, Device
from spline_pid.errors import SplinePidError
from spline_pid.parameters.driver_profile import Channel, Table

# By id, since the kernel has renamed them.
_EXPOSURE_AUTO, _EXPOSURE_ABSOLUTE, _AUTO_PRIORITY, _IRIS = 0x9a0901, 0x9a0902, 0x9a0903, 0x9a0911
_EXPOSURE, _AUTOGAIN, _GAIN = 0x980911, 0x980912, 0x980913
_VBLANK, _HBLANK, _ANALOGUE_GAIN, _PIXEL_RATE = 0x9e0901, 0x9e0902, 0x9e0903, 0x9f0902
_JETSON = range(0x9a2000, 0x9a2010)
"""Releases number these differently, so within the block they go by name."""
_MANUAL, _AUTOMATIC_MODES = 1, (3, 0)

FRAME_RATE_SWITCH, MODE_SWITCH = 'exposure_dynamic_framerate', 'auto_exposure'

_ASSUMED_INTERVAL_S = 1 / 30
_UNTOLD_TIME = Control(_EXPOSURE_ABSOLUTE, 'Exposure Time, Absolute', 1, 10_000, 1, False, True)
"""Stands in for a time whose range the camera tells only once it is manual."""

_LIST = '`v4l2-ctl --list-devices` shows the cameras'
_GONE = (errno.ENOENT, errno.ENOTDIR, errno.ENODEV, errno.ENXIO, errno.ESHUTDOWN)
_WRONG_STATE = (errno.EACCES, errno.EILSEQ)
"""A USB camera's "not in this mode", on Linux 6.12 and on 6.1."""
_NO_CAMERA = f'is no V4L2 camera; name one such as /dev/video0: {_LIST}'


class DeviceError(SplinePidError):
    """The cause and the cure, worded to follow the device's path."""


class Layout(NamedTuple):
    card: str
    driver: str
    frame_interval: float
    """Seconds; 0 if unknown."""
    controls: dict[str, Control]
    """By our name for each. The time's range ends at the frame interval."""
    channels: tuple[Channel, ...]
    manual: dict[str, int]
    """The switches, in the order to set them."""
    automatic: dict[str, int]


@contextmanager
def opened(path: str) -> Iterator[Device]:
    """Raises DeviceError. Hold it briefly: while it is open, a replugged camera gets a new name."""
    device = None
    try:
        with Device(path) as device:
            yield device
    except OSError as error:
        raise DeviceError(_explained(error, is_open=device is not None)) from None


def is_gone(error: OSError) -> bool:
    return error.errno in _GONE


def is_wrong_state(error: OSError) -> bool:
    return error.errno in _WRONG_STATE


def automatic_modes(device: Device, mode: Control) -> list[int]:
    """Those in the camera's menu, the best first."""
    return [item for item in _AUTOMATIC_MODES if device.offers(mode, item)]


def read_layout(device: Device) -> Layout:
    """Raises DeviceError unless the device is a camera whose exposure can be set."""
    capability = device.capability()
    if capability is not None and not capability.captures:
        raise DeviceError('is no camera, but a node for metadata or output; take the first node '
                          f'of the camera: {_LIST}')
    driver, card, _ = capability or ('', device.name(), False)
    interval, mode = device.frame_interval(), device.control(_EXPOSURE_AUTO)
    if not (found := _webcam(device, mode)):
        found, interval = _sensor(device, card, capability is None, interval)
    if not found:
        named = {control.name: control for number in reversed(_JETSON)
                 if (control := device.control(number)) and control.is_wide}
        found, interval = _jetson(named), interval or _jetson_interval(device, named)
    if not found and capability is None:
        raise DeviceError(_NO_CAMERA)
    if not found or (mode is not None and not (mode.writable and device.offers(mode, _MANUAL))):
        raise DeviceError(f'({card or "unnamed"}) has no manual exposure; use another camera or, '
                          'for a bare sensor, name its /dev/v4l-subdev node')
    if iris := _optional(device, _IRIS):
        found.append((iris, Channel('iris', 'iris', 'range', None, ())))
    controls = {channel.name: control for control, channel in found}
    controls['exposure'] = _within_frame(*found[0], interval)
    # The frame rate's switch is defined only under auto exposure, so it goes first.
    switches = {FRAME_RATE_SWITCH: (_optional(device, _AUTO_PRIORITY), 0),
                MODE_SWITCH: (mode, _MANUAL),
                'auto_gain': (_optional(device, _AUTOGAIN), 0)}
    controls |= {name: control for name, (control, _) in switches.items() if control}
    modes = automatic_modes(device, mode) if mode else []
    automatic = {MODE_SWITCH: modes[0]} if modes else {}
    return Layout(card, driver, interval, controls, tuple(channel for _, channel in found),
                  {name: value for name, (control, value) in switches.items() if control},
                  automatic | ({'auto_gain': 1} if 'auto_gain' in controls else {}))


_Found = list[tuple[Control, Channel]]


def _webcam(device: Device, mode: Control | None) -> _Found:
    try:
        time = _settable(device.control(_EXPOSURE_ABSOLUTE))
    except OSError as error:
        if not is_wrong_state(error) or mode is None or device.get(mode) == _MANUAL:
            raise
        time = _UNTOLD_TIME
    if time is None:
        return []
    gain = _optional(device, _GAIN)
    return [(time, _shutter('100us')), *([(gain, _gain(()))] if gain else [])]


def _sensor(device: Device, name: str, is_subdevice: bool, interval: float) -> tuple[_Found, float]:
    """Also the frame interval, which a sensor may tell only by its timing."""
    if (lines := _settable(device.control(_EXPOSURE))) is None:
        return [], interval
    line, frame = _timing(device)
    interval = interval or frame
    # Without the timing, the longest exposure is taken to fill a frame, as it all but does.
    line = line or (interval or _ASSUMED_INTERVAL_S) / lines.high
    found = [(lines, _shutter('table', ((0, 0), (lines.high, lines.high * line))))]
    if gain := _optional(device, _ANALOGUE_GAIN) or _optional(device, _GAIN):
        table = sensor_gains(gain, name, is_subdevice)
        found.append((gain._replace(low=int(table[0][0])) if table else gain, _gain(table)))
    return found, interval


def _jetson(named: dict[str, Control]) -> _Found:
    """Some releases end each range one past the highest value, and ignore that one."""
    time, gain = (_settable(control and control._replace(high=control.high - 1))
                  for control in map(named.get, ('Exposure', 'Gain')))
    if time is None:
        return []
    return [(time, _shutter('us')), *([(gain, _gain(jetson_gains(gain)))] if gain else [])]


def _jetson_interval(device: Device, named: dict[str, Control]) -> float:
    """The rate counts millionths of a frame a second; on another scale, this gives 0."""
    rate = device.get(named['Frame Rate']) / 1e6 if 'Frame Rate' in named else 0
    return 1 / rate if rate >= 1 else 0.0


def _settable(control: Control | None) -> Control | None:
    return control if control and control.writable and max(control.low, 0) < control.high else None


def _optional(device: Device, number: int) -> Control | None:
    """Cheap cameras list controls that stall when asked for their range."""
    try:
        return _settable(device.control(number))
    except OSError as error:
        if is_gone(error):
            raise
        return None


def _shutter(unit: str, table: Table = ()) -> Channel:
    return Channel('shutter', 'exposure', unit, None, table)


def _gain(table: Table) -> Channel:
    return Channel('gain', 'gain', 'table' if table else 'range', None, table)


def _timing(device: Device) -> tuple[float, float]:
    """Seconds for a line and for a frame; 0 for what the sensor does not tell."""
    across, down, rate = map(device.control, (_HBLANK, _VBLANK, _PIXEL_RATE))
    width, height = device.size()
    if across is None or rate is None or not width or (pixels_a_second := device.get(rate)) <= 0:
        return 0.0, 0.0
    line = (width + device.get(across)) / pixels_a_second
    return line, line * (height + device.get(down)) if down and height else 0.0


def _within_frame(time: Control, channel: Channel, interval: float) -> Control:
    """A longer time would slow the frames down, or be cut short without a word."""
    unit = {'100us': 1e-4, 'us': 1e-6}.get(channel.unit) or channel.table[1][1] / time.high
    longest = math.floor(interval / unit + 1e-6)
    return time._replace(low=max(time.low, 0) or time.step,
                         high=min(time.high, longest) if longest > time.low else time.high)


def _explained(error: OSError, is_open: bool) -> str:
    if is_gone(error):
        return f'is not there; plug the camera in, or check the path: {_LIST}'
    if is_open and is_wrong_state(error):
        return ('will not tell of a control in its present mode ("wrong state"); plug the camera '
                'in again, or reset it from its own program')
    if not is_open and error.errno in (errno.EACCES, errno.EPERM):
        return ('may not be opened: permission denied; join the video group with `sudo usermod '
                '-aG video $USER` and log in again, or give a container --device')
    if error.errno == errno.ENOTTY:
        return _NO_CAMERA
    return f'fails: {error.strerror}; check the path, or plug the camera in again'
