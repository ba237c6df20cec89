"""Runs the control loop on one device, and lets the camera's own auto exposure have a turn."""

import threading
import time
from itertools import chain

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.status import Result
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.device_link import device_claim, link_to_device
from spline_pid.drivers.link.faults import link_faults, response_faults
from spline_pid.drivers.ownership.claim import InUseError
from spline_pid.errors import SplinePidError
from spline_pid.parameters.driver_profile import DriverProfile

_TICK_S = 0.25
_HOLDER = 'spline-pid webcam'


def check_not_in_use(path: str) -> None:
    """Before the capture, which would fail without saying who has the camera."""
    claim = device_claim(path, _HOLDER)
    try:
        claim.acquire()
    except InUseError as rival:
        raise SplinePidError(f'{path!r} is in use by {rival}; stop that first') from None
    finally:
        claim.release()


class DeviceLoop:
    def __init__(self, path: str, exposure: AutoExposure) -> None:
        self.exposure, self.coupling = exposure, Coupling(exposure)
        self._answered = threading.Event()
        self._link = link_to_device(
            path, _HOLDER, lambda _: self._answered.set(),
            DriverProfile.from_settings(exposure.parameters), exposure.command)
        self.coupling.connect([self._link], driven=True)
        self._due = 0.0

    @property
    def own_auto(self) -> bool:
        """The camera's own auto exposure has its turn."""
        return self.coupling.lent

    @property
    def fault(self) -> str:
        if fault := next(chain(link_faults(self._link), response_faults(self.coupling)), None):
            return f'{fault.state}: {fault.advice}'
        if self.exposure.camera.unresponsive and not self.own_auto:
            return 'camera not responding: the picture does not follow the exposure that is set'
        return ''

    def swap(self) -> None:
        self.coupling.lent = not self.own_auto
        self.exposure.configure({'enabled': not self.own_auto})

    def on_frame(self, frame: RawFrame, stamp: float) -> Result:
        self.coupling.before_frame()
        result = self.exposure.update(frame, stamp)
        self.coupling.after_frame(result)
        return result

    def on_silence(self) -> None:
        """A DC iris is opened, for want of frames to steer it by."""
        if self.exposure.drives_rate:
            self.exposure.release()
            self.coupling.send_now()

    def tick(self) -> None:
        """Call as often as you like."""
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _TICK_S
            self.coupling.tick()

    def hand_back(self) -> str:
        """Return how the camera was left, if that fails."""
        self.coupling.connect([], driven=False)
        while not self.coupling.closed:
            self._answered.wait(_TICK_S)
            self._answered.clear()
            self.coupling.tick()
        return self._link.failure
