"""A short-lived node for the tools that talk to ROS."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node

from spline_pid.errors import ParameterError
from spline_pid.ros.compat import InfoExecutor
from spline_pid.ros.runner import ros_context

_POLL_S = 0.05


class ToolNode:
    def __init__(self, node: Node, stop: threading.Event) -> None:
        self.node = node
        self._stop = stop
        self.executor = InfoExecutor()
        self.executor.add_node(node)

    def spin_until(self, condition: Callable[[], object], timeout: float,
                   interruptible: bool = True) -> bool:
        """Return whether the condition came true in time. Ctrl-C raises KeyboardInterrupt."""
        deadline = time.monotonic() + timeout
        while True:
            if interruptible and self._stop.is_set():
                raise KeyboardInterrupt
            if condition():
                return True
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            self.executor.spin_once(min(left, _POLL_S))


def stamp_ns(info: Mapping[str, Any], event: str) -> int:
    """A message's `source` or `received` time; now, where the middleware leaves that at 0."""
    return int(info.get(f'{event}_timestamp') or time.time_ns())


@contextmanager
def tool_node(name: str, namespace: str = '') -> Iterator[ToolNode]:
    with ros_context() as stop:
        try:
            node = Node(f'{name}_{os.getpid()}', namespace=namespace,
                        start_parameter_services=False)
        except InvalidNamespaceException:
            raise ParameterError(f'{namespace!r} is not a valid ROS namespace') from None
        ros = ToolNode(node, stop)
        try:
            yield ros
        finally:
            ros.executor.shutdown()
            node.destroy_node()
