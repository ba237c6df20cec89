"""The command topics, and what all publishers share."""

from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64

from spline_pid.control.command import Command
from spline_pid.control.meter.cdr import Header
from spline_pid.ros.compat import PublisherEventCallbacks

COMMAND_TOPICS = {actuator: f'{actuator}_cmd' for actuator in Command._fields}
COMMAND_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""A camera that starts late gets the current values, and no older ones."""
PLOT_TOPICS = ('brightness', 'error', 'p_term', 'i_term', 'd_term')


def quiet_publisher(node: Node, kind: type, topic: str, qos: QoSProfile | int) -> Publisher:
    """A publisher without rclpy's default event handlers, which it would poll on every frame."""
    return node.create_publisher(
        kind, topic, qos, event_callbacks=PublisherEventCallbacks(use_default_callbacks=False))


def quieten_publishers(node: Node) -> None:
    """The same for those that rclpy has made itself, such as that of /parameter_events."""
    for publisher in node.publishers:
        while publisher.event_handlers:
            handler = publisher.event_handlers.pop()
            node.remove_waitable(handler)
            handler.destroy()


def fill_header(message: Any, header: Header) -> Any:
    message.header.stamp.sec, message.header.stamp.nanosec, message.header.frame_id = header
    return message


class CommandPublisher:
    def __init__(self, node: Node) -> None:
        self._publishers = [quiet_publisher(node, Float64, topic, COMMAND_QOS)
                            for topic in COMMAND_TOPICS.values()]
        self._message = Float64()

    @property
    def has_listener(self) -> bool:
        return any(publisher.get_subscription_count() for publisher in self._publishers)

    def publish(self, command: Command) -> None:
        for publisher, value in zip(self._publishers, command, strict=True):
            self._message.data = float(value)
            publisher.publish(self._message)
