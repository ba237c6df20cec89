"""A V4L2 device's controls, for a link."""

import errno
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from spline_pid.control.command import Range
from spline_pid.drivers.link.controls import Controls, Description, Outcome, refusal
from spline_pid.drivers.link.conversation import NoAnswerError, Script, T
from spline_pid.drivers.v4l2.ioctls import Device
from spline_pid.drivers.v4l2.layout import (
    FRAME_RATE_SWITCH,
    DeviceError,
    Layout,
    is_gone,
    opened,
    read_layout,
)
from spline_pid.drivers.v4l2.worker import Worker
from spline_pid.parameters.driver_profile import DriverProfile

_TIMEOUT_S = 30.0
"""uvcvideo waits 5 s for each control."""
_PASSING = (errno.EBUSY, errno.EIO, errno.EPIPE, errno.EILSEQ)
"""How a USB camera stumbles; a second try often works."""


class DeviceControls(Controls):
    """Only the worker's thread touches the device.

    `wake` is called on that thread, and should have the owner's thread run the given function.
    """

    direct = True

    def __init__(self, path: str, wake: Callable[[Callable[[], None]], object]) -> None:
        super().__init__(_TIMEOUT_S)
        self._path, self._wake = path, wake
        self._worker = Worker(self._on_done)
        self._layout = Layout('', '', 0.0, {}, (), {}, {})
        self._inode = (0, 0)
        self._fixed: set[str] = set()
        """Switches that the camera will not move, and that we can do without."""
        self._unread: set[str] = set()
        """Controls whose last read failed."""

    def poll(self) -> None:
        self._worker.deliver()
        if self.busy:  # A newer command may have to wait for it now.
            self.urgent = True
            self._worker.deliver()

    def destroy(self) -> None:
        super().destroy()
        self._worker.stop()

    def readable(self, name: str) -> bool:
        return name not in self._fixed and name not in self._unread

    def fit(self, profile: DriverProfile) -> Script[DriverProfile]:
        layout, self._inode = yield from self._on_device(
            lambda device: (read_layout(device), device.inode))
        self._layout, self.identity = layout, layout.card
        tables = dict(profile.tables)
        channels = tuple(replace(channel, unit='table', table=tables[channel.actuator])
                         if channel.actuator in tables else channel for channel in layout.channels)
        manual = tuple(((name, str(value)),) for name, value in layout.manual.items())
        auto = tuple((name, str(value)) for name, value in layout.automatic.items())
        # The kernel answers from a cache, which misses a camera that has changed its own mode.
        return replace(profile, channels=channels, manual=manual, auto=auto, atomic=False,
                       services=(), repeat_switches=True)

    def describe(self, name: str) -> Script[Description | None]:
        yield from ()
        control = self._layout.controls[name]
        return Description(int, Range(control.low, control.high, control.step))

    def get(self, names: list[str]) -> Script[dict[str, Any]]:
        """Nothing, if the device or its ranges are no longer those that were fitted."""
        return self._on_device(partial(self._get, names))

    def set(self, values: dict[str, Any]) -> Script[Outcome]:
        return self._on_device(partial(self._set, values))

    def _on_done(self) -> None:
        if self.urgent:
            self._wake(self._worker.deliver)

    def _on_device(self, work: Callable[[Device], T]) -> Script[T]:
        def job() -> T:
            with opened(self._path) as device:
                return work(device)

        outcome: T = yield self._worker, job
        if isinstance(outcome, DeviceError):
            raise NoAnswerError(str(outcome))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _get(self, names: list[str], device: Device) -> dict[str, Any]:
        if device.inode != self._inode or read_layout(device) != self._layout:
            return {}
        values = {}
        asked = self._unread.union(names) & self._layout.controls.keys()
        for name in asked:
            try:
                values[name] = device.get(self._layout.controls[name])
            except OSError as error:
                if is_gone(error):
                    raise
        self._unread = asked - values.keys()
        return values

    def _set(self, values: dict[str, Any], device: Device) -> Outcome:
        if device.inode != self._inode and read_layout(device).card != self._layout.card:
            raise DeviceError('is another camera now; a /dev/v4l/by-id link stays with one')
        outcome = Outcome({}, {})
        for name, value in values.items():
            if name not in self._layout.controls:  # It was there at the first takeover.
                continue
            try:
                outcome.held[name] = self._set_one(device, name, value)
            except OSError as error:
                if is_gone(error):
                    raise
                if name == FRAME_RATE_SWITCH:
                    self._fixed.add(name)
                else:
                    outcome.refused[name] = refusal(name, value, error.strerror or '')
        return outcome

    def _set_one(self, device: Device, name: str, value: int) -> int:
        controls, manual = self._layout.controls, self._layout.manual
        try:
            return device.set(controls[name], value)
        except OSError as error:
            if error.errno == errno.EACCES and name not in manual:
                # Somebody has switched auto exposure back on.
                for switch in manual.keys() - {FRAME_RATE_SWITCH}:
                    device.set(controls[switch], manual[switch])
            elif error.errno not in _PASSING:
                raise
        return device.set(controls[name], value)
