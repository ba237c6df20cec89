"""Subscribes to a camera's frames, and notices when none come."""

import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.serialization import serialize_message
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import CompressedImage, Image

from spline_pid.control.meter.cdr import read_frame, read_header
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.misreading import DepthError
from spline_pid.control.status import Result
from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings
from spline_pid.ros.controller.crowding import Crowding
from spline_pid.ros.controller.senders import Sender, Senders
from spline_pid.ros.controller.subscription import MatchedSubscription

_SILENCE_S = 2.0
_START_S = 5.0
"""Allowed for a camera to appear, and again for its first frame: it often starts when we do."""
_FIRST_RENEWAL_S, _SLOWEST_RENEWAL_S = 3.0, 24.0
"""The wait doubles, so that a driver that starts its stream on demand gets the time to."""
_SPARE_FRAMES = 5
"""A raw subscription that has missed so many is not just a little later than its twin."""
_DEPTH_ENCODINGS = ('16UC1', '32FC1')
_DEPTH_TOPIC = re.compile(r'/(depth|depth_registered|aligned_depth_to_\w+)(/\w+)?$')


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

    Times are of the steady clock, so a paused simulation still gets its warning.
    """

    def __init__(self, node: Node, settings: Settings, callback: Callable[[bytes], None]) -> None:
        self._callback = callback
        self.topic = resolve_image_topic(node, settings)
        self.compressed: bool = settings['image_transport'] == 'compressed'
        self.silent = False
        """As of the last `match_publishers`."""
        self.rivals: list[str] = []
        """Likewise: the publishers' nodes, if frames come from more than one."""
        self._crowding, self._senders = Crowding(), Senders()
        self._count_publishers = partial(node.count_publishers, self.topic)
        self._named_depth = bool(_DEPTH_TOPIC.search(self.topic.removesuffix('/compressed')))
        self._heard = self._renewed = time.monotonic()
        self._patience, self._renewal_wait = _START_S, _FIRST_RENEWAL_S
        self._had_publisher = False
        self._node, self._kind = node, CompressedImage if self.compressed else Image
        self._subscription = MatchedSubscription(node, self._kind, self.topic, self._deliver_raw,
                                                 raw=True)
        self._raw_works = False
        self._spare: MatchedSubscription | None = None
        self._spare_frames = 0

    def read(self, message: bytes) -> tuple[float, RawFrame | CompressedFrame] | None:
        """The stamp and frame of the message just delivered; None if it may be another camera's.

        Raises FrameError.
        """
        stamp, frame = read_frame(message, self.compressed)
        label, width = (frame.encoding, frame.width) if isinstance(frame, RawFrame) else (
            frame.format, 0)
        sender = Sender(read_header(message).frame_id, label, width)
        number = self._subscription.number
        if not self._senders.admits(self._heard, sender, stamp if number is None else number,
                                    self._count_publishers, bool(self.rivals)):
            return None
        # Depth without holes looks like a picture, but is seldom published like one.
        if self._named_depth and label.startswith(_DEPTH_ENCODINGS):
            raise DepthError(f'{self.topic} carries {label}')
        return stamp, frame

    def note_result(self, result: Result) -> None:
        """Of the frame that `read` last returned."""
        self._senders.note_result(result)

    def match_publishers(self, frame_period: float = 0.0) -> None:
        """Call this now and then."""
        self._subscription.match()
        if self._spare is not None:
            self._settle_spare(self._spare)
        now, slow_camera = time.monotonic(), 3 * frame_period
        publishers = self._subscription.publishers
        if not publishers:
            self._renewed, self._renewal_wait = now, _FIRST_RENEWAL_S
        elif not self._had_publisher:
            self._had_publisher = True
            if not self.silent:
                self._heard = now
        elif now - self._renewed > self._renewal_wait + slow_camera:
            # camera_aravis2 streams once a subscriber arrives, and misses those that came early.
            self._close_spare()
            self._subscription.renew()
            if not self._raw_works and self._spare_frames < _SPARE_FRAMES:
                self._spare = MatchedSubscription(self._node, self._kind, self.topic,
                                                  self._deliver_decoded)
            self._renewed, self._renewal_wait = now, min(2 * self._renewal_wait, _SLOWEST_RENEWAL_S)
        self.silent = now - self._heard > max(self._patience, slow_camera)
        crowded = self._crowding.is_crowded(now, len(publishers), frame_period)
        self.rivals = publishers if crowded else []

    def close(self) -> None:
        self._close_spare()
        self._subscription.close()

    def _settle_spare(self, spare: MatchedSubscription) -> None:
        """Some middleware gives a raw subscription nothing, so a silent one gets a plain twin."""
        spare.match()
        if self._raw_works:
            self._close_spare()
        elif self._spare_frames >= _SPARE_FRAMES:
            self._subscription.close()
            self._subscription, self._spare = spare, None
            self._node.get_logger().warning(
                f'this middleware delivers no serialised frames on {self.topic}, so each is '
                'decoded whole, which costs more; update it (rmw_fastrtps: to 9.5.0 or later)')

    def _close_spare(self) -> None:
        if self._spare is not None:
            self._spare.close()
            self._spare, self._spare_frames = None, 0

    def _deliver_raw(self, message: bytes) -> None:
        self._raw_works = True
        self._deliver(message)

    def _deliver_decoded(self, message: Any) -> None:
        self._spare_frames += 1
        self._renewed = time.monotonic()
        if not self._raw_works and self._spare_frames >= _SPARE_FRAMES:
            self._deliver(serialize_message(message))

    def _deliver(self, message: bytes) -> None:
        self._heard = self._renewed = time.monotonic()
        self._patience, self._renewal_wait = _SILENCE_S, _FIRST_RENEWAL_S
        self._crowding.message(self._heard, self._subscription.number)
        self._callback(message)
