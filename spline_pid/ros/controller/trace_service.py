"""`~/save`, which writes the trace of the last minute while frames go on being answered."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import save_trace, trace_pieces

_SLICE_S = 0.002
"""Of encoding, between the executor's other work. A thread would fight it for Python's lock."""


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
        wake = self._node.create_guard_condition(lambda: self._turn.set_result(None))
        pieces, due = [], time.monotonic() + _SLICE_S
        for piece in trace_pieces(self._exposure.sections()):
            pieces.append(piece)
            if time.monotonic() > due:
                await self._after(wake.trigger)
                due = time.monotonic() + _SLICE_S
        await self._after(threading.Thread(target=_write, args=(pieces, reply, wake)).start)
        self._node.destroy_guard_condition(wake)
        self.busy = False
        return reply

    def _after(self, start: Callable[[], None]) -> Future:
        """`start` must lead to the guard condition's being triggered."""
        self._turn = Future()
        start()
        return self._turn


def _write(pieces: list[str], reply: Any, wake: Any) -> None:
    """On a thread, since a disk may take any time."""
    try:
        reply.message = str(save_trace(pieces, Path(get_logging_directory())))
        reply.success = True
    except (OSError, RuntimeError) as error:
        reply.message = f'not saved: {error}; ROS_LOG_DIR chooses another folder'
    finally:
        wake.trigger()
