"""What differs between ROS distributions. Humble is the one that lacks things."""

import inspect
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription

__all__ = ['LOOPBACK_ONLY', 'PASSES_INFO', 'InfoExecutor', 'PublisherEventCallbacks',
           'SubscriptionEventCallbacks', 'after_set', 'before_set', 'publisher_count']

_HUMBLE = find_spec('rclpy.event_handler') is None

if _HUMBLE:
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks
else:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks

LOOPBACK_ONLY = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST',
                 **({'ROS_LOCALHOST_ONLY': '1'} if _HUMBLE else {})}
"""Keeps DDS off the network. Humble knows only the second variable; later ones warn of it."""

PASSES_INFO = not _HUMBLE
"""Humble gives a subscription callback the message alone."""

_Setter = Callable[[list[Parameter]], SetParametersResult]


def before_set(node: Node, callback: Callable[[list[Parameter]], list[Parameter]]) -> None:
    """Let the callback rewrite each set of parameters before rclpy checks it."""
    if _HUMBLE:
        _wrap_setters(node, lambda setter, parameters: setter(callback(parameters)))
    else:
        node.add_pre_set_parameters_callback(callback)


def after_set(node: Node, callback: Callable[[list[Parameter]], None]) -> None:
    """Call back with each set of parameters that was accepted."""
    def set_then_call(setter: _Setter, parameters: list[Parameter]) -> SetParametersResult:
        result = setter(parameters)
        if result.successful:
            callback([node.get_parameter_or(parameter.name) for parameter in parameters])
        return result

    if _HUMBLE:
        _wrap_setters(node, set_then_call)
    else:
        node.add_post_set_parameters_callback(callback)


def _wrap_setters(node: Node,
                  wrapper: Callable[[_Setter, list[Parameter]], SetParametersResult]) -> None:
    """The parameter services go through these two methods too."""
    inner = node.set_parameters_atomically
    node.set_parameters_atomically = lambda parameter_list: wrapper(inner, parameter_list)
    node.set_parameters = lambda parameter_list: [
        node.set_parameters_atomically([parameter]) for parameter in parameter_list]


def publisher_count(node: Node, subscription: Subscription) -> int:
    """Matched publishers; on Humble, all that were discovered on the topic."""
    return int(node.count_publishers(subscription.topic_name) if _HUMBLE
               else subscription.get_publisher_count())


class InfoExecutor(SingleThreadedExecutor):
    """Gives a subscription callback that needs a second argument the message's info."""

    if _HUMBLE:
        def _take_subscription(self, subscription: Subscription) -> Any:
            if not _needs_info(subscription.callback):
                return super()._take_subscription(subscription)
            # Humble's executor takes the info from the middleware, and then drops it.
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is not None:
                subscription.callback(*taken)
            return None


def _needs_info(callback: Callable[..., object]) -> bool:
    try:
        inspect.signature(callback).bind(None)
    except TypeError:
        return True
    return False
