"""Starts a node, spins it, and ends it cleanly."""

import ctypes
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from spline_pid.errors import ParameterError, SplinePidError
from spline_pid.parameters.files import Sections, addresses, format_sections, read_sections
from spline_pid.ros.graph_claim import claims_on
from spline_pid.signals import stop_on_signals

_TICK_S = 0.25
_LINGER_S = 1.5
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


class ClosingNode(Node):
    """A node with work left to do after Ctrl-C. It must call `start_ticking`."""

    def start_ticking(self, callback: Callable[[], None]) -> None:
        """The timer also lets signals in, so it runs while simulated time stands still."""
        self.create_timer(_TICK_S, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def close(self) -> None:
        """Begin to wind down."""

    @property
    def closed(self) -> bool:
        return True

    @property
    def exit_status(self) -> int:
        return 0


def keep_freed_memory() -> None:
    """Stop glibc from returning each frame's buffer to the kernel and faulting it in again."""
    with suppress(OSError, AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


@contextmanager
def ros_context(arguments: Sequence[str] = ()) -> Iterator[threading.Event]:
    """Initialise rclpy. Ctrl-C and its like set the event, and leave ROS usable for cleaning up."""
    with stop_on_signals() as stop:
        try:
            try:
                rclpy.init(args=['spline_pid', *arguments],
                           signal_handler_options=SignalHandlerOptions.NO)
            except RuntimeError as error:
                raise ParameterError(re.sub(r', at \S+:\d+|\s*\n\s*', ' ', str(error))) from None
            yield stop
        finally:
            rclpy.try_shutdown()


def run_node(name: str, make_node: Callable[[], ClosingNode], arguments: Sequence[str]) -> int:
    """Return the exit status. Bad start-up input ends in one line."""
    keep_freed_memory()
    try:
        with ExitStack() as stack:
            with tempfile.TemporaryDirectory() as folder:
                arguments, files = _plain_parameter_files(arguments, Path(folder))
                stop = stack.enter_context(ros_context(arguments))
            node = make_node()
            _warn_of_unused_files(node, files)
            _spin(node, stop)
    except SplinePidError as error:
        print(f'{name}: {error}', file=sys.stderr)
        return 2
    return node.exit_status


def _spin(node: ClosingNode, stop: threading.Event) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stop.is_set():
            executor.spin_once()
    finally:
        node.close()
        while not node.closed:
            executor.spin_once()
        _await_hand_back(node, executor)
        executor.shutdown()
        node.destroy_node()


def _await_hand_back(node: Node, executor: SingleThreadedExecutor) -> None:
    """A simulated driver stays a moment for a controller that got the same Ctrl-C."""
    for timer in node.timers:
        timer.cancel()
    deadline = time.monotonic() + _LINGER_S
    while claims_on(node, node.get_fully_qualified_name()) and time.monotonic() < deadline:
        executor.spin_once(_TICK_S / 5)


def _plain_parameter_files(arguments: Sequence[str],
                           folder: Path) -> tuple[list[str], dict[str, Sections]]:
    """Rewrite each parameter file in the narrow YAML that rcl takes, so nodes and tools agree."""
    plain, files = list(arguments), {}
    for index in range(1, len(plain)):
        if arguments[index - 1] == '--params-file':
            sections = files[arguments[index]] = read_sections(arguments[index])
            copy = folder / f'{index}.yaml'
            copy.write_text(format_sections(sections) if any(sections.values()) else '',
                            encoding='utf-8')
            plain[index] = str(copy)
    return plain, files


def _warn_of_unused_files(node: Node, files: dict[str, Sections]) -> None:
    name = node.get_fully_qualified_name()
    for path, sections in files.items():
        if not any(addresses(section, name) for section in sections):
            node.get_logger().warning(
                f'{path!r} sets nothing for {name}; its sections are {", ".join(sections)}')
