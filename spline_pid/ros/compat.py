"""What differs between the rclpy of ROS distributions."""

from collections.abc import Callable

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription

__all__ = ['PublisherEventCallbacks', 'SubscriptionEventCallbacks', 'after_set', 'publisher_count']


def after_set(node: Node, callback: Callable[[list[Parameter]], None]) -> None:
    """Call back with each set of parameters that was accepted."""
    node.add_post_set_parameters_callback(callback)


def publisher_count(node: Node, subscription: Subscription) -> int:
    return int(subscription.get_publisher_count())
