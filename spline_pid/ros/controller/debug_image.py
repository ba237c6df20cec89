"""Publishes `~/debug_image`, while someone subscribes."""

import array
import time

from rclpy.node import Node
from sensor_msgs.msg import Image

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_header
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.status import Result
from spline_pid.errors import FrameError
from spline_pid.ros.topics import fill_header, quiet_publisher

_SHORTEST_PERIOD_S = 0.09
"""Every third frame at 30 fps. Drawing takes longer than all the rest of a frame's work."""


class DebugImage:
    def __init__(self, node: Node, exposure: AutoExposure) -> None:
        self._exposure = exposure
        self._publisher = quiet_publisher(node, Image, '~/debug_image', 1)
        self._due = 0.0
        self.fault = ''
        """Shown beside the loop's state."""

    def after_frame(self, serialised: bytes, frame: RawFrame | CompressedFrame,
                    result: Result) -> None:
        if not self._publisher.get_subscription_count() or time.monotonic() < self._due:
            return
        from spline_pid.annotation import annotated  # It loads OpenCV.

        self._due = time.monotonic() + _SHORTEST_PERIOD_S
        try:
            pixels = annotated(frame, self._exposure, result, self.fault)
        except FrameError:  # A damaged JPEG need not decode at every size.
            return
        height, width, _ = pixels.shape
        self._publisher.publish(fill_header(
            Image(height=height, width=width, encoding='rgb8', step=3 * width,
                  data=array.array('B', pixels.tobytes())), read_header(serialised)))
