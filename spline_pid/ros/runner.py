"""Starts a node, spins it, and ends it cleanly."""

import ctypes
import re
import signal
import sys
import tempfile
import threading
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

_TICK_S = 0.25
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


def keep_freed_memory() -> None:
    """Stop glibc from returning each frame's buffer to the kernel and faulting it in again."""
    with suppress(OSError, AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


@contextmanager
def ros_context(arguments: Sequence[str] = ()) -> Iterator[threading.Event]:
    """Initialise rclpy. Ctrl-C and SIGTERM set the event, and leave ROS usable for cleaning up."""
    stop = threading.Event()
    handlers = {number: signal.signal(number, lambda *_: stop.set())
                for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        try:
            rclpy.init(args=['spline_pid', *arguments],
                       signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise ParameterError(re.sub(r', at \S+:\d+|\s*\n\s*', ' ', str(error))) from None
        yield stop
    finally:
        rclpy.try_shutdown()
        for number, handler in handlers.items():
            # Under `ros2 launch`, Ctrl-C arrives twice: from the terminal and from launch.
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)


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
    return 0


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
        executor.shutdown()
        node.destroy_node()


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
