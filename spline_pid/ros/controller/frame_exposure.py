"""What each frame was taken with: in on `frame_exposure`, and out on `~/exposure`."""

import time
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import Header, read_header, seconds
from spline_pid.drivers.metadata import check_length
from spline_pid.drivers.reported import reported_exposure
from spline_pid.errors import FrameError
from spline_pid.ros.controller.subscription import MatchedSubscription
from spline_pid.ros.topics import fill_header, quiet_publisher

_NAMES = ['shutter', 'gain', 'iris']
_QUEUE = 30
_LONGEST_HOLD_S = 0.1
_POLL_S = 0.004
"""A driver link hands its reports straight to the loop, so they have to be looked for."""


class FrameExposure:
    """A report usually follows its frame, so the outgoing message, and only it, waits a little."""

    def __init__(self, node: Node, exposure: AutoExposure) -> None:
        self._node, self._exposure = node, exposure
        self._reports = MatchedSubscription(node, JointState, 'frame_exposure', self._on_report,
                                            _QUEUE, raw=True)
        self._publisher = quiet_publisher(node, JointState, '~/exposure', _QUEUE)
        self._held: Header | None = None
        self._deadline = 0.0
        self._timer: Any = None

    def tick(self) -> None:
        self._reports.match()
        # Even a cancelled timer costs the executor something on every frame.
        if self._timer is not None and not self._publisher.get_subscription_count():
            self._node.destroy_timer(self._timer)
            self._timer = self._held = None

    def release(self) -> None:
        """Publish what is held. Must come before the loop gets the next frame."""
        if self._held is not None:
            taken = self._exposure.taken
            message = JointState(name=_NAMES, position=[float(getattr(taken, n)) for n in _NAMES])
            self._publisher.publish(fill_header(message, self._held))
            self._held = None
            if self._timer is not None:
                self._timer.cancel()

    def after_frame(self, frame: bytes) -> None:
        if not self._publisher.get_subscription_count():
            return
        self._held, self._deadline = read_header(frame), time.monotonic() + _LONGEST_HOLD_S
        self._poll()
        if self._held is None:
            return
        if self._timer is None:
            self._timer = self._node.create_timer(_POLL_S, self._poll,
                                                  clock=Clock(clock_type=ClockType.STEADY_TIME))
        else:
            self._timer.reset()

    def _poll(self) -> None:
        if not self._exposure.awaits_report or time.monotonic() > self._deadline:
            self.release()

    def _on_report(self, serialised: bytes) -> None:
        try:
            self._exposure.report(*_read_report(serialised))
        except FrameError as error:
            self._node.get_logger().warning(f'ignored on the frame_exposure topic: {error}',
                                            throttle_duration_sec=10.0)
        self._poll()


def _read_report(serialised: bytes) -> tuple[float, float, float]:
    check_length(serialised)
    try:
        message = deserialize_message(serialised, JointState)
    except (RuntimeError, ValueError, MemoryError):
        raise FrameError('a message is not a valid JointState') from None
    if not (stamp := seconds(message.header.stamp.sec, message.header.stamp.nanosec)):
        raise FrameError("a message has no stamp; give it its image's")
    reported = reported_exposure(message.name, message.position)
    return stamp, reported.shutter, reported.gain
