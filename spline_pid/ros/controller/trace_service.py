"""`~/save`, which writes the trace of the last minute while frames go on being answered."""

import threading
import time
from pathlib import Path
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import save_trace, trace_pieces

_SLICE_S, _TURN_S = 0.002, 0.01
"""So much encoding, so often. A thread would fight the frames for Python's lock."""


class TraceService:
    def __init__(self, node: Node, exposure: JournalledExposure) -> None:
        self._node, self._exposure = node, exposure
        self.busy = False
        self._turn = Future()
        # In the frames' group, a call would hold them up until it was answered.
        node.create_service(Trigger, '~/save', self._on_save,
                            callback_group=MutuallyExclusiveCallbackGroup())

    async def _on_save(self, _: Any, reply: Any) -> Any:
        self.busy = True
        timer = self._node.create_timer(_TURN_S, self._on_turn,
                                        clock=Clock(clock_type=ClockType.STEADY_TIME))
        pieces, due = [], time.monotonic() + _SLICE_S
        for piece in trace_pieces(self._exposure.sections()):
            pieces.append(piece)
            if time.monotonic() > due:
                await self._turn
                due = time.monotonic() + _SLICE_S
        (writer := threading.Thread(target=_write, args=(pieces, reply))).start()
        while writer.is_alive():
            await self._turn
        self._node.destroy_timer(timer)
        self.busy = False
        return reply

    def _on_turn(self) -> None:
        turn, self._turn = self._turn, Future()
        turn.set_result(None)


def _write(pieces: list[str], reply: Any) -> None:
    """On a thread, since a disk may take any time."""
    try:
        reply.message = str(save_trace(pieces, Path(get_logging_directory())))
        reply.success = True
    except (OSError, RuntimeError) as error:
        reply.message = f'not saved: {error}; ROS_LOG_DIR chooses another folder'
