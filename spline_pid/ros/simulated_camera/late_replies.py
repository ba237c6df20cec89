"""Holds up a stand-in's replies, as middleware does that has to send one again."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from spline_pid.simulation.device import Device

_EVERY, _LATE_S = 5, 2.0


class LateReplies:
    """Under the fault `late`, one reply in five waits, and later ones of its service behind it."""

    def __init__(self, node: Node, device: Device) -> None:
        self._device = device
        self._count = 0
        self._queues: list[deque[tuple[float, Callable[[], None]]]] = []
        for service in node.services:
            self._queues.append(deque())
            service.send_response = partial(self._respond, service.send_response, self._queues[-1])

    @property
    def held(self) -> bool:
        return any(self._queues)

    def release(self) -> None:
        """Send those that are due."""
        for queue in self._queues:
            while queue and queue[0][0] <= time.monotonic():
                queue.popleft()[1]()

    def _respond(self, send: Callable[..., None], queue: deque[tuple[float, Callable[[], None]]],
                 *reply: Any) -> None:
        is_late = False
        if self._device.fault == 'late' and not queue:
            is_late, self._count = self._count % _EVERY == 0, self._count + 1
        if is_late or queue:
            queue.append((time.monotonic() + _LATE_S * is_late, partial(send, *reply)))
        else:
            send(*reply)
