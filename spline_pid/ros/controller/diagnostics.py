"""Publishes the controller's health on /diagnostics, and logs its faults."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from spline_pid.condition import OK, Condition
from spline_pid.ros.topics import quiet_publisher

_PERIOD_S = 1.0
_LOG_AGAIN_S = 10.0


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = quiet_publisher(node, DiagnosticArray, '/diagnostics', 10)
        self._states: list[str] = []
        self._due = 0.0
        self._quiet_until: dict[str, float] = {}

    def is_due(self, conditions: list[Condition]) -> bool:
        return [c.state for c in conditions] != self._states or time.monotonic() >= self._due

    def report(self, conditions: list[Condition], figures: dict[str, str], topic: str) -> None:
        now = time.monotonic()
        self._states, self._due = [c.state for c in conditions], now + _PERIOD_S
        for level, state, advice in conditions:
            # The first word tells kinds of bad frame, or two drivers, apart.
            kind = f'{state} {advice.split()[0]}'
            if level != OK and now >= self._quiet_until.get(kind, now):
                self._quiet_until[kind] = now + _LOG_AGAIN_S
                self._node.get_logger().warning(f'{state}: {advice}')
        first, *others = conditions
        values = [('state', first.state), *figures.items(),
                  *(('also', f'{c.state}: {c.advice}') for c in others if c.level != OK)]
        message = DiagnosticArray(status=[DiagnosticStatus(
            level=bytes([first.level]), message=f'{first.state}: {first.advice}',
            name=f'{self._node.get_fully_qualified_name().lstrip("/")}: exposure',
            hardware_id=topic, values=[KeyValue(key=key, value=value) for key, value in values])])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
