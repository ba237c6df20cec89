"""A claim on a driver or on the command topics, which other machines can see too."""

import hashlib
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Empty

from spline_pid.drivers.ownership.claim import Claim, InUseError
from spline_pid.ros.topics import quiet_publisher

_OWNER = '_exposure_owner'
_DISCOVERY_NS = 10 * 10**9
"""An earlier claim has been discovered by this long after ours."""


def claims_on(node: Node, name: str) -> list[str]:
    """The hidden topics that stand for them, the oldest first."""
    return sorted(topic for topic, _ in node.get_topic_names_and_types()
                  if topic.startswith(f'{name}/{_OWNER}/'))


class GraphClaim(Claim):
    """Adds a silent publisher, whose topic tells when and where the claim was made.

    DDS lists a killed process for up to 20 s. So claims of this machine are left to the lock,
    and a respawn need not wait.
    """

    def __init__(self, node: Node, name: str) -> None:
        super().__init__(lambda: f'domain {node.context.get_domain_id()} {name}',
                         node.get_fully_qualified_name())
        self._node, self._name, self._machine = node, name, _machine()
        self._publisher: Publisher | None = None
        self._made_ns = 0

    def acquire(self) -> None:
        if self._publisher is None:
            self._refuse_if_claimed()
            super().acquire()
            self._made_ns = time.time_ns()
            self._publisher = quiet_publisher(
                self._node, Empty, f'{self._name}/{_OWNER}/t{self._made_ns:020}_{self._machine}', 1)

    def contest(self) -> None:
        if self._publisher is not None and time.time_ns() - self._made_ns < _DISCOVERY_NS:
            self._refuse_if_claimed(before=self._publisher.topic_name)

    def release(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None
        super().release()

    def _refuse_if_claimed(self, before: str = '') -> None:
        for topic in claims_on(self._node, self._name):
            if not topic.endswith(self._machine) and (not before or topic < before):
                for rival in self._node.get_publishers_info_by_topic(topic):
                    raise InUseError(f'{rival.node_namespace.rstrip("/")}/{rival.node_name} '
                                     '(on another machine)')


def _machine() -> str:
    """The same for all processes that share the lock's socket names."""
    parts = socket.gethostname()
    with suppress(OSError):
        parts = Path('/proc/sys/kernel/random/boot_id').read_text() + os.readlink(
            '/proc/self/ns/net')
    return hashlib.sha256(parts.encode()).hexdigest()[:12]
