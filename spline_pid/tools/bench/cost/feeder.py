"""Feeds frames to a node in another process, and reads that process's cost. Linux only."""

import re
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Float64

from spline_pid.errors import SplinePidError
from spline_pid.tools.bench.cost.messages import stamped
from spline_pid.tools.processes import node_arguments, python_process
from spline_pid.tools.tool_node import ToolNode

CONTROLLER = node_arguments('controller', {})

_TIMEOUT_S = 30.0
_SCHEDULER_CLOCK = 2


class Feeder:
    """A reliable camera, which counts the answers on shutter_cmd, in a namespace of its own."""

    def __init__(self, ros: ToolNode, namespace: str) -> None:
        self.ros, self.namespace = ros, namespace
        self._publisher = ros.node.create_publisher(Image, f'{namespace}/image_raw', 5)
        ros.node.create_subscription(Float64, f'{namespace}/shutter_cmd', self._count, 1000)
        self.answers = 0

    @contextmanager
    def running(self, arguments: list[str]) -> Iterator[int]:
        """Yield the id of a node's process once it listens."""
        with python_process([*arguments, '-r', f'__ns:={self.namespace}'],
                            stderr=subprocess.DEVNULL) as process:
            if not self.ros.spin_until(self._publisher.get_subscription_count, _TIMEOUT_S):
                raise SplinePidError('a benchmark node did not start')
            yield process.pid

    def has_answered(self, count: int) -> bool:
        return self.answers >= count

    def send(self, message: bytearray, stamp: float) -> float:
        """Return the time at which it was handed to the middleware."""
        data = stamped(message, stamp)
        sent = time.time()
        self._publisher.publish(data)
        return sent

    def stream(self, messages: Sequence[bytearray], count: int, fps: float) -> list[float]:
        """Return the send times."""
        sent, due = [], time.monotonic()
        for index in range(count):
            sent.append(self.send(messages[index % len(messages)], time.time()))
            # A camera that was held up does not send a burst afterwards.
            due = max(due + 1 / fps, time.monotonic() + 0.5 / fps)
            self.ros.spin_until(lambda: False, due - time.monotonic())
        return sent

    def _count(self, _: Any) -> None:
        self.answers += 1


def cpu_seconds(pid: int) -> float:
    """User and system time of all threads."""
    # A process's CPU clock counts nanoseconds, where /proc/<pid>/stat counts hundredths.
    return time.clock_gettime(~pid << 3 | _SCHEDULER_CLOCK)


def megabytes(status: str, field: str) -> float:
    """A memory figure from the text of /proc/<pid>/status."""
    return int(re.findall(rf'{field}:\s*(\d+)', status)[0]) / 1024
