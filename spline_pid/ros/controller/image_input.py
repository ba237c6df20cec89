"""Subscribes to a camera's frames with the best delivery that it offers."""

from collections.abc import Callable

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import CompressedImage, Image

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings
from spline_pid.ros.compat import SubscriptionEventCallbacks


def resolve_image_topic(node: Node, settings: Settings) -> str:
    """The full topic name. Remapping the base name also moves its compressed topic."""
    base: str = settings['image_topic']
    try:
        validate_topic_name(base)
        resolved: str = node.resolve_topic_name(base)
        if settings['image_transport'] == 'raw':
            return resolved
        remapped: str = node.resolve_topic_name(f'{base}/compressed')
        if remapped != node.resolve_topic_name(f'{base}/compressed', only_expand=True):
            return remapped
    except (InvalidTopicNameException, RuntimeError, ValueError):
        raise ParameterError(f'image_topic must be a topic name, got {base!r}') from None
    return resolved if resolved.endswith('/compressed') else f'{resolved}/compressed'


class ImageInput:
    """Delivers serialised frames. The queue holds one, so there is never a backlog.

    The subscription is reliable unless a publisher offers only best effort.
    """

    def __init__(self, node: Node, settings: Settings, callback: Callable[[bytes], None]) -> None:
        self._node, self._callback = node, callback
        self.topic = resolve_image_topic(node, settings)
        self.compressed: bool = settings['image_transport'] == 'compressed'
        self._subscription: Subscription | None = None
        self._reliability: ReliabilityPolicy | None = None
        self.match_publishers()

    def match_publishers(self) -> None:
        """Call this now and then."""
        offers = {info.qos_profile.reliability
                  for info in self._node.get_publishers_info_by_topic(self.topic)}
        wanted = (ReliabilityPolicy.BEST_EFFORT if ReliabilityPolicy.BEST_EFFORT in offers
                  else ReliabilityPolicy.RELIABLE)
        if wanted != self._reliability:
            self.close()
            self._reliability = wanted
            self._subscription = self._node.create_subscription(
                CompressedImage if self.compressed else Image, self.topic, self._callback,
                QoSProfile(depth=1, reliability=wanted), raw=True,
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
