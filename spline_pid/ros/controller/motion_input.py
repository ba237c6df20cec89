"""Subscribes to `imu` and `camera_info`, for `max_blur`."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Imu

from spline_pid.motion import Motion
from spline_pid.ros.compat import SubscriptionEventCallbacks

_IMU_QUEUE = 500
"""Messages: 2 kHz, from one of the node's ticks to the next."""
_DISCOVERY_S = 2.0
"""Allowed for the publishers to be found, before their silence is a fault."""


class _Polled(ReentrantCallbackGroup):
    """Keeps a subscription from the executor, whose waking costs far more than a sample."""

    def can_execute(self, _: object) -> bool:
        return False


class MotionInput:
    """Messages queue in the middleware, and are fetched when a frame is to be answered."""

    def __init__(self, node: Node, info_topic: str) -> None:
        self.info_topic = info_topic
        self._node, self._group, self._opened = node, _Polled(), time.monotonic()
        # Best effort hears publishers of both kinds. Only a reliable reader gets a latched message.
        best_effort = ReliabilityPolicy.BEST_EFFORT
        self._imu = self._subscribe(Imu, 'imu', depth=_IMU_QUEUE, reliability=best_effort)
        self._info = self._subscribe(CameraInfo, info_topic, depth=1, reliability=best_effort)
        self._latched: Any = None
        self._motion = Motion(self._imu.topic_name, self._info.topic_name)

    def at_frame(self, stamp: float) -> float | None:
        """Pixels a second, or None while unknown."""
        self._fetch()
        return self._motion.at_frame(stamp)

    @property
    def faults(self) -> list[str]:
        return self._motion.faults if time.monotonic() - self._opened > _DISCOVERY_S else []

    def tick(self) -> None:
        self._fetch()
        # Opened only for a publisher that it fits, since any other would log a mismatch.
        if self._latched is None and self._motion.faults and any(
                offer.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
                for offer in self._node.get_publishers_info_by_topic(self._info.topic_name)):
            self._latched = self._subscribe(CameraInfo, self.info_topic, depth=1,
                                            durability=DurabilityPolicy.TRANSIENT_LOCAL)

    def close(self) -> None:
        for subscription in filter(None, (self._imu, self._info, self._latched)):
            self._node.destroy_subscription(subscription)

    def _subscribe(self, kind: type, topic: str, **qos: Any) -> Any:
        return self._node.create_subscription(
            kind, topic, lambda _: None, QoSProfile(**qos), callback_group=self._group,
            raw=kind is Imu,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))

    def _fetch(self) -> None:
        for message in _queued(self._imu, _IMU_QUEUE):
            self._motion.serialised_imu(message)
        for info in [*_queued(self._latched, 1), *_queued(self._info, 1)][-1:]:
            self._motion.calibration(info, latched=self._latched is not None)


def _queued(subscription: Any, most: int) -> Iterator[Any]:
    """As rclpy's executors take messages; it has no public way to poll."""
    if subscription is None:
        return
    handle = subscription.handle
    with handle:
        for _ in range(most):
            if (taken := handle.take_message(subscription.msg_type, subscription.raw)) is None:
                return
            yield taken[0]
