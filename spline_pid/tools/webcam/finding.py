"""Finds the camera to use."""

import re
import sys
from glob import glob

from spline_pid.drivers.v4l2.layout import DeviceError, Layout, opened, read_layout
from spline_pid.errors import SplinePidError
from spline_pid.parameters.driver_profile import device_named

_DEVICES = '/dev/video[0-9]*'


def find_camera(given: str | None) -> tuple[str, Layout]:
    """The one that was named, or else the first whose exposure can be set."""
    if sys.platform != 'linux':
        raise SplinePidError('needs Linux, whose V4L2 it sets the exposure through')
    paths = [device_named(given)] if given else sorted(
        glob(_DEVICES), key=lambda path: int(re.findall(r'\d+', path)[-1]))
    problems = []
    for path in paths:
        try:
            with opened(path) as device:
                return path, read_layout(device)
        except DeviceError as error:
            problems.append(f'{path!r} {error}')
    raise SplinePidError(problems[0] if problems else 'there is no /dev/video device; plug a '
                         'camera in, or give a container --device')
