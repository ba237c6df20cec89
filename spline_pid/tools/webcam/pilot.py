"""Runs the control loop on one device, and lets the camera's own auto exposure have a turn."""

import threading
import time

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.status import Result
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.faults import link_faults
from spline_pid.drivers.link.link import DriverLink
from spline_pid.drivers.v4l2.controls import DeviceControls
from spline_pid.parameters.driver_profile import DriverProfile

_TICK_S = 0.25


class Pilot:
    def __init__(self, path: str, exposure: AutoExposure) -> None:
        self.exposure, self.coupling = exposure, Coupling(exposure)
        self._answered = threading.Event()
        self._link = DriverLink(
            path, DeviceControls(path, lambda _: self._answered.set()),
            DriverProfile.from_settings(exposure.parameters), exposure.command)
        self.coupling.connect([self._link], driven=True)
        self._due = 0.0

    @property
    def own_auto(self) -> bool:
        """The camera's own auto exposure has its turn."""
        return self._link.lent

    @property
    def fault(self) -> str:
        if fault := next(link_faults(self._link), None):
            return f'{fault.state}: {fault.advice}'
        if self.exposure.camera.unresponsive and not self.own_auto:
            return 'camera not responding: the picture does not follow the exposure that is set'
        return ''

    def swap(self) -> None:
        self._link.lend(not self.own_auto)
        self.exposure.configure({'enabled': not self.own_auto})

    def on_frame(self, frame: RawFrame, stamp: float) -> Result:
        self.coupling.before_frame()
        result = self.exposure.update(frame, stamp)
        self.coupling.after_frame(result)
        return result

    def tick(self) -> None:
        """Call as often as you like."""
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _TICK_S
            self.coupling.tick()

    def hand_back(self) -> str:
        """Return what went wrong, if anything."""
        self.coupling.connect([], driven=False)
        while not self.coupling.closed:
            self._answered.wait(_TICK_S)
            self._answered.clear()
            self.coupling.tick()
        self.coupling.tick()
        return (self._link.refusal or self._link.missing) if self._link.takeovers else ''
