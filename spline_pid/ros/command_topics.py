"""The command topics as a way to a camera: one owner, whose last command is kept for the next."""

import math
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from spline_pid.control.command import Command
from spline_pid.drivers.ownership.claim import InUseError
from spline_pid.ros.graph_claim import GraphClaim
from spline_pid.ros.topics import COMMAND_TOPICS, CommandPublisher


class CommandTopics(CommandPublisher):
    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._name: str = node.resolve_topic_name(COMMAND_TOPICS['shutter'])
        self._claim = GraphClaim(node, self._name)
        self.owned = False
        self.in_use = ''
        """Names the controller that has them, if the last `claim` met one."""
        self.last: Command | None = None
        """The last command on them, by this run or the one before."""

    def claim(self) -> None:
        """Call again now and then, since a rival on another machine can show late."""
        try:
            if self.owned:
                self._claim.contest()
                return
            # Nothing of the camera's own is lost here, so control goes on without a record.
            with suppress(OSError):
                self._claim.acquire()
        except InUseError as rival:
            self.release()
            self.in_use = f'{self._name} is in use by {rival}'
        else:
            self.owned, self.in_use, self.last = True, '', _command(self._claim.record)

    def release(self) -> None:
        self._claim.release()
        self.owned, self.in_use = False, ''

    def publish(self, command: Command) -> None:
        super().publish(command)
        if self._claim.held and command != self.last:
            self.last = command
            with suppress(OSError):
                self._claim.store([*map(float, command)])


def _command(record: Any) -> Command | None:
    with suppress(TypeError):
        iris, shutter, gain = command = Command(*record)
        if 0 <= iris <= 1 and 0 < shutter < math.inf and 0 < gain < math.inf:
            return command
    return None
