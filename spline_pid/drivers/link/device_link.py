"""Makes a link straight to a V4L2 device."""

import os
import stat
import time
from collections.abc import Callable
from contextlib import suppress

from spline_pid.control.command import Command
from spline_pid.drivers.link.conversation import Clock
from spline_pid.drivers.link.link import DriverLink, Reported
from spline_pid.drivers.ownership.claim import Claim
from spline_pid.drivers.v4l2.controls import DeviceControls
from spline_pid.drivers.v4l2.location import CameraLocation
from spline_pid.parameters.driver_profile import DriverProfile


def device_claim(path: str, holder: str) -> Claim:
    location = CameraLocation(path)
    return Claim(lambda: _address(location.path()), holder)


def link_to_device(path: str, holder: str, wake: Callable[[Callable[[], None]], object],
                   profile: DriverProfile, assumed: Command, reported: Reported = dict,
                   clock: Clock = time.monotonic) -> DriverLink:
    """`holder` is that of a `Claim`, and `wake` that of `DeviceControls`."""
    return DriverLink(path, DeviceControls(path, wake), device_claim(path, holder), profile,
                      assumed, reported, exact=True, clock=clock)


def _address(path: str) -> str:
    """The same for every name of a device, in a container too."""
    with suppress(OSError):
        if stat.S_ISCHR((found := os.stat(path)).st_mode):
            return f'device {os.major(found.st_rdev)}:{os.minor(found.st_rdev)}'
    return f'device {os.path.realpath(path)}'
