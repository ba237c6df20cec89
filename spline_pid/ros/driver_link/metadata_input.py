"""Subscribes to what a driver says that each frame was taken with."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from spline_pid.drivers.metadata import MetadataError, Report, check_length, read_report
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import MetadataSource
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.compat import SubscriptionEventCallbacks
from spline_pid.ros.interfaces import import_interface

_QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""It matches any publisher, and a report that needed resending would come too late."""
_FRESH_S = 1.0
_FIRST_REPORT_S = 1.5
"""Drivers publish only once they have seen a subscriber."""
_PROBLEM_MEMORY_S = 2.0


class MetadataInput:
    """Nothing depends on it: without reports, exposure is estimated from the picture."""

    def __init__(self, node: Node, source: MetadataSource, image_topic: str,
                 on_report: Callable[[Report], None]) -> None:
        self._node, self._source, self._on_report = node, source, on_report
        self.topic = full_name(source.topic, image_topic)
        self.stamps: deque[float] = deque(maxlen=_QOS.depth)
        """Of the newest frames."""
        self._ours: str | None = None
        self._newest: dict[str, tuple[float, Report]] = {}
        self._problem = ('', -math.inf)
        self._waiting_since: float | None = None
        self._subscription = None
        self._not_installed = self._misfit = ''
        try:
            self._kind: Any = import_interface(source.type)
        except ParameterError as error:
            self._not_installed = f'reading {self.topic} {error}'
        else:
            self._misfit = self._subscribe(image_topic)
        self._iris = source.iris and MetadataInput(node, source.iris, image_topic, on_report)

    @property
    def problem(self) -> str:
        """Why what is published cannot be used. Others' messages on a shared topic are no fault."""
        if self._misfit:
            return f'{self.topic}: {self._misfit}'
        reason, when = self._problem
        if self._fresh() or time.monotonic() - when > _PROBLEM_MEMORY_S:
            return self._iris.problem if self._iris else ''
        return f'{self.topic}: {reason}'

    def present_values(self) -> dict[str, float] | None:
        """What the camera uses now, in the driver's units. None: a report may yet come."""
        own, iris = self._own_values(), self._iris.present_values() if self._iris else {}
        return None if own is None or iris is None else own | iris

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        if self._iris:
            self._iris.close()

    def _own_values(self) -> dict[str, float] | None:
        fresh, now = self._fresh(), time.monotonic()
        since, self._waiting_since = self._waiting_since or now, None
        if self._ours in fresh:
            return fresh[self._ours].values
        only = next(iter(fresh.values())).values if len(fresh) == 1 else {}
        # A topic that does not lie beside the images may carry other cameras' reports.
        if only and not self._source.topic.startswith('/'):
            return only
        ours = self._node.get_name(), self._node.get_namespace()
        if now - since > _FIRST_REPORT_S or all(
                (info.node_name, info.node_namespace) == ours
                for info in self._node.get_publishers_info_by_topic(self.topic)):
            return only
        if self._not_installed:
            self._node.get_logger().warning(f'{self._not_installed}; going on without it')
            return {}
        self._waiting_since = since
        return None

    def _subscribe(self, image_topic: str) -> str:
        """Return why the profile does not fit, if it does not."""
        for field in (path.partition('.')[0] for _, path in self._source.paths):
            if not hasattr(self._kind(), field):
                return f'{self._source.type} has no field {field}'
        if self.topic == image_topic:
            return 'that is the image topic'
        try:
            self._subscription = self._node.create_subscription(
                self._kind, self.topic, self._on_message, _QOS, raw=True,
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))
        except (RuntimeError, NameValidationException):
            return f'it cannot be subscribed to as {self._source.type}'
        return ''

    def _fresh(self) -> dict[str | None, Report]:
        since = time.monotonic() - _FRESH_S
        self._newest = {source: heard for source, heard in self._newest.items() if heard[0] > since}
        return {source: report for source, (_, report) in self._newest.items()}

    def _on_message(self, serialised: bytes) -> None:
        try:
            check_length(serialised)
            report = read_report(self._deserialise(serialised), self._source.paths)
        except MetadataError as error:
            self._problem = str(error), time.monotonic()
            return
        if report.values:
            self._newest[report.source] = time.monotonic(), report
            if report.stamp and report.stamp in self.stamps:
                self._ours = report.source
            self._on_report(report)

    def _deserialise(self, serialised: bytes) -> Any:
        try:
            return deserialize_message(serialised, self._kind)
        except (RuntimeError, ValueError, MemoryError):
            raise MetadataError(f'a message is not a valid {self._source.type}') from None
