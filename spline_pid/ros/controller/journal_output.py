"""What a recording needs to be checked: `~/command` and `~/journal`."""

import time

from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from spline_pid.control.meter.cdr import read_header
from spline_pid.control.status import Result
from spline_pid.journal.entries import encoded, heading, plain, plain_start
from spline_pid.journal.recorder import JournalledExposure
from spline_pid.ros.topics import fill_header, quiet_publisher

_NAMES = ['shutter', 'gain', 'iris']
_QUEUE = 300
_MOST_BACKLOG = 400
"""Entries: seconds, for a recorder to find the topic, that take milliseconds to encode."""


class JournalOutput:
    """Each new subscriber to the journal is first told where the controller stands."""

    def __init__(self, node: Node, exposure: JournalledExposure) -> None:
        self._exposure = exposure
        self._commands = quiet_publisher(node, JointState, '~/command', _QUEUE)
        self._journal = quiet_publisher(node, String, '~/journal', _QUEUE)
        self._heading = {**heading(), 'run': time.time_ns()}
        self._subscribers = self._sent = 0

    def after_frame(self, frame: bytes, result: Result) -> None:
        if self._commands.get_subscription_count():
            message = JointState(name=_NAMES, position=[float(getattr(result, n)) for n in _NAMES])
            self._commands.publish(fill_header(message, read_header(frame)))
        before, self._subscribers = self._subscribers, self._journal.get_subscription_count()
        if before and self._subscribers:
            self._publish(self._sent)
        if self._subscribers > before:
            oldest = self._exposure.sections()[0]
            if not oldest.first and self._exposure.entry_count <= _MOST_BACKLOG:
                self._publish(0, start=plain_start(oldest.start))
            else:
                self._publish(self._exposure.entry_count,
                              start=plain_start(self._exposure.start_here()))

    def _publish(self, first: int, **more: object) -> None:
        entries, self._sent = self._exposure.entries_from(first), self._exposure.entry_count
        self._journal.publish(String(data=encoded({
            **self._heading, **more, 'first': self._sent - len(entries),
            'entries': plain(entries)})))
