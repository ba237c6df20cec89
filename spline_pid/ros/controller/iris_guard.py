"""Sees to it that a DC iris is never left closing."""

import time
from collections.abc import Callable

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Command
from spline_pid.control.status import SEARCHING, Result
from spline_pid.drivers.link.coupling import Coupling

_MISSED_FRAMES = 3
_MOVING_S, _STILL_S = 0.25, 2.0
"""The break in the frames that is borne. Still blades can wait, so a hiccup does not flash."""
_DELIVERY_S = 0.2
"""The last message needs its publisher for a moment."""


class IrisGuard:
    """Commands go out in answer to frames; these are the ones that cannot wait for a frame."""

    def __init__(self, exposure: AutoExposure, publish: Callable[[Command], None],
                 coupling: Coupling) -> None:
        self._exposure, self._publish, self._coupling = exposure, publish, coupling
        self._sent: float | None = None
        """The last drive level, if the last command was one."""
        self._deadline = self._delivered = 0.0

    @property
    def closed(self) -> bool:
        return time.monotonic() >= self._delivered

    def after_frame(self, result: Result) -> None:
        self._sent = self._coupling.command.iris if self._exposure.drives_rate else None
        self._deadline = time.monotonic() + (_MOVING_S if result.state == SEARCHING else _STILL_S)

    def check(self) -> None:
        """Call a few times a second, and after a change of parameters."""
        if self._sent is None:
            return
        if time.monotonic() > self._deadline + _MISSED_FRAMES * self._exposure.camera.frame_period:
            self._exposure.release()
        self._send(self._coupling.command)

    def close(self) -> None:
        if self._sent is not None:
            self._send(self._exposure.release())
            self._delivered = time.monotonic() + _DELIVERY_S

    def _send(self, command: Command) -> None:
        if command.iris != self._sent:
            self._sent = command.iris
            self._publish(command)
            self._coupling.send_now()
