"""A V4L2 device's controls, for a link."""

import errno
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any

from spline_pid.control.command import Range
from spline_pid.drivers.link.controls import Controls, Description, Outcome, refusal
from spline_pid.drivers.link.conversation import NoAnswerError, Script, T
from spline_pid.drivers.v4l2.ioctls import Control, Device
from spline_pid.drivers.v4l2.layout import (
    FRAME_RATE_SWITCH,
    MODE_SWITCH,
    DeviceError,
    Layout,
    automatic_modes,
    is_gone,
    is_wrong_state,
    opened,
    read_layout,
)
from spline_pid.drivers.v4l2.location import CameraLocation
from spline_pid.drivers.v4l2.worker import Worker
from spline_pid.parameters.driver_profile import DriverProfile

_TIMEOUT_S = 30.0
"""uvcvideo waits 5 s for each control."""
_PASSING = (errno.EBUSY, errno.EIO, errno.EPIPE, errno.EILSEQ, errno.EPROTO, errno.ETIMEDOUT)
"""How a USB camera stumbles; another try often works."""
_SWITCH_PAUSES_S = (0.0, 0.05, 0.25)
"""Before each further try at a switch, on which the camera's hand-back depends."""
_NOT_IN_MENU = (errno.EINVAL, errno.ERANGE)


class DeviceControls(Controls):
    """Only the worker's thread touches the device.

    `wake` is called on that thread, and should have the owner's thread run the given function.
    """

    direct = True

    def __init__(self, path: str, wake: Callable[[Callable[[], None]], object]) -> None:
        super().__init__(_TIMEOUT_S)
        self._location, self._wake = CameraLocation(path), wake
        self._worker = Worker()
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._layout = Layout('', '', 0.0, {}, (), {}, {})
        self._inode = (0, 0)
        self._fixed: set[str] = set()
        """Switches that the camera will not move, and that we can do without."""
        self._unread: set[str] = set()
        """Controls whose last read failed."""
        self._seen: set[str] = set()
        """Controls whose values the link had read before the first set."""
        self._touched = False
        self._found_late: dict[str, int | None] = {}
        """What the others held just before their first write; None if even then they stalled."""

    def found_late(self) -> dict[str, Any]:
        return {name: value for name, value in self._found_late.items() if value is not None}

    def poll(self) -> None:
        self._deliver()
        if self.busy:  # A newer command may have to wait for it now.
            self.urgent = True
            self._deliver()

    def destroy(self) -> None:
        super().destroy()
        self._worker.shutdown(wait=False)

    def readable(self, name: str) -> bool:
        return name not in self._fixed and name not in self._unread

    def fit(self, profile: DriverProfile) -> Script[DriverProfile]:
        layout, self._inode = yield from self._on_device(
            lambda device: (read_layout(device), device.inode))
        if layout.card != self._layout.card:
            self._seen, self._touched, self._found_late = set(), False, {}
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

    def _on_reply(self, future: Future[Any]) -> None:
        """A future calls back on the worker's thread, and scripts run on the owner's."""
        self._finished.put(future)
        if self.urgent:
            self._wake(self._deliver)

    def _deliver(self) -> None:
        while not self._finished.empty():
            super()._on_reply(self._finished.get())

    def _on_device(self, work: Callable[[Device], T]) -> Script[T]:
        def job() -> T | DeviceError:
            try:
                with opened(self._location.path()) as device:
                    return work(device)
            except DeviceError as error:
                return error

        outcome: T | DeviceError = yield self._worker, job
        if isinstance(outcome, DeviceError):
            raise NoAnswerError(str(outcome))
        return outcome

    def _get(self, names: list[str], device: Device) -> dict[str, Any]:
        if device.inode != self._inode or read_layout(device) != self._layout:
            return {}
        asked = self._unread.union(names) & self._layout.controls.keys()
        values = {name: value for name in asked
                  if (value := _read(device, self._layout.controls[name])) is not None}
        self._unread = asked - values.keys()
        if not self._touched:
            self._seen.update(values)
        return values

    def _set(self, values: dict[str, Any], device: Device) -> Outcome:
        if device.inode != self._inode and read_layout(device).card != self._layout.card:
            raise DeviceError('is another camera now; a /dev/v4l/by-id link stays with one')
        outcome, self._touched = Outcome({}, {}), True
        for name, value in values.items():
            if name not in self._layout.controls:  # It was there at the first takeover.
                continue
            try:
                write = self._set_switch if name in self._layout.manual else self._set_value
                outcome.held[name] = write(device, name, value)
            except OSError as error:
                if is_gone(error):
                    raise
                if name == FRAME_RATE_SWITCH:
                    self._fixed.add(name)
                else:
                    outcome.refused[name] = refusal(name, value, error.strerror or '')
        return outcome

    def _set_value(self, device: Device, name: str, value: int) -> int:
        control = self._layout.controls[name]
        if name not in self._seen and name not in self._found_late:
            self._found_late[name] = _read(device, control)
        try:
            return device.set(control, value)
        except OSError as error:
            if is_wrong_state(error):
                # Auto exposure is on again, whatever the kernel's cache says.
                for switch in self._layout.manual.keys() - {FRAME_RATE_SWITCH}:
                    self._set_switch(device, switch, self._layout.manual[switch])
            elif error.errno not in _PASSING:
                raise
        return device.set(control, value)

    def _set_switch(self, device: Device, name: str, value: int) -> int:
        control = self._layout.controls[name]
        if name == FRAME_RATE_SWITCH:
            return _persist(partial(device.set, control, value), (0.0,))
        try:
            return _persist(partial(device.set, control, value), _SWITCH_PAUSES_S)
        except OSError as error:
            leaving = name == MODE_SWITCH and value != self._layout.manual[name]
            if not leaving or error.errno not in _NOT_IN_MENU:
                raise
            # A camera can start in a mode that its own menu lacks.
            for other in automatic_modes(device, control):
                with suppress(OSError):
                    return _persist(partial(device.set, control, other), _SWITCH_PAUSES_S)
            raise


def _read(device: Device, control: Control) -> int | None:
    """None if the control stalls, as some do under auto exposure."""
    try:
        return _persist(partial(device.get, control), (0.0,))
    except OSError as error:
        if is_gone(error):
            raise
        return None


def _persist(call: Callable[[], int], pauses: tuple[float, ...]) -> int:
    for pause in pauses:
        try:
            return call()
        except OSError as error:
            if error.errno not in _PASSING:
                raise
        time.sleep(pause)
    return call()
