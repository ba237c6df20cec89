"""A subscription that hears every publisher, with the best delivery that they offer."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from spline_pid.ros.compat import PASSES_INFO, SubscriptionEventCallbacks


class MatchedSubscription:
    """Reliable unless a publisher offers only best effort. Call `match` now and then."""

    def __init__(self, node: Node, kind: type, topic: str, callback: Callable[[Any], None],
                 depth: int = 1, raw: bool = False) -> None:
        self._node, self._kind, self._callback = node, kind, callback
        self._depth, self._raw = depth, raw
        self.publishers: list[str] = []
        """Their nodes' names, as of the last `match`."""
        self.number: int | None = None
        """Its publisher's own count of the newest message, where the middleware tells it."""
        self._reliability = ReliabilityPolicy.RELIABLE
        self._heard = False
        self._subscription = self._subscribe(topic)
        self._topic: str = self._subscription.topic_name
        self.match()

    def match(self) -> None:
        heard, self._heard = self._heard, False
        count = self._node.count_publishers(self._topic)
        # Counting is far cheaper than asking who they are.
        if count == len(self.publishers) and (count == 0 or (count == 1 and heard)):
            return
        found = self._node.get_publishers_info_by_topic(self._topic)
        self.publishers = sorted(f'{info.node_namespace.rstrip("/")}/{info.node_name}'
                                 for info in found)
        offers = {info.qos_profile.reliability for info in found}
        wanted = (ReliabilityPolicy.BEST_EFFORT if ReliabilityPolicy.BEST_EFFORT in offers
                  else ReliabilityPolicy.RELIABLE)
        if wanted != self._reliability:
            self._reliability = wanted
            self.renew()

    def renew(self) -> None:
        self.close()
        self._subscription = self._subscribe(self._topic)

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _subscribe(self, topic: str) -> Any:
        return self._node.create_subscription(
            self._kind, topic, self._deliver_numbered if PASSES_INFO else self._deliver,
            QoSProfile(depth=self._depth, reliability=self._reliability), raw=self._raw,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))

    def _deliver_numbered(self, message: Any, info: dict[str, Any]) -> None:
        self.number = info.get('publication_sequence_number')
        self._deliver(message)

    def _deliver(self, message: Any) -> None:
        self._heard = True
        self._callback(message)
