"""`~/save`, which writes the trace of the last minute while frames go on being answered."""

import threading
import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from spline_pid.journal.recorder import JournalledExposure, Section
from spline_pid.journal.trace import save_trace, trace_lines

_PAUSE_S = 1e-5
"""Any sleep hands Python's lock to the frames, which would otherwise wait 5 ms at each turn."""


class TraceService:
    def __init__(self, node: Node, exposure: JournalledExposure) -> None:
        self._node, self._exposure = node, exposure
        self.busy = False
        # In the frames' group, the wait for the file would hold them up.
        node.create_service(Trigger, '~/save', self._on_save,
                            callback_group=MutuallyExclusiveCallbackGroup())

    async def _on_save(self, _: Any, reply: Any) -> Any:
        written = Future()
        wake = self._node.create_guard_condition(lambda: written.set_result(None))
        self.busy = True
        threading.Thread(target=_write, args=(
            self._exposure.sections(), Path(get_logging_directory()), reply, wake)).start()
        await written
        self.busy = False
        self._node.destroy_guard_condition(wake)
        return reply


def _write(sections: list[Section], folder: Path, reply: Any, wake: Any) -> None:
    try:
        lines = trace_lines(sections, partial(time.sleep, _PAUSE_S))
        reply.message = str(save_trace(lines, folder))
        reply.success = True
    except OSError as error:
        reply.message = f'not saved: {error}; ROS_LOG_DIR chooses another folder'
    finally:
        wake.trigger()
