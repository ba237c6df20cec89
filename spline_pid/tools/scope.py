"""`spline-pid scope`: the last ten seconds of a running controller."""

import argparse
import math
import time
from collections import defaultdict, deque
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from rclpy.exceptions import InvalidServiceNameException, InvalidTopicNameException
from std_msgs.msg import Float64

from spline_pid.drivers.link.conversation import NoAnswerError, Script
from spline_pid.errors import SplinePidError
from spline_pid.ros.driver_link.remote_parameters import RemoteParameters
from spline_pid.ros.topics import COMMAND_TOPICS
from spline_pid.tools.output import add_force_argument
from spline_pid.tools.plots import Series, picture_path, save_figure, trace_figure
from spline_pid.tools.progress import progress
from spline_pid.tools.tool_node import ToolNode, tool_node

_WINDOW_S = 10.0
_REFRESH_S = 0.1
_FIRST_DATA_S = 10.0
_QUEUE = 200
"""Messages that can pile up while a picture is drawn."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--node', default='/ae_controller',
                        help="the controller's full name; default %(default)s")
    parser.add_argument('--output', type=Path, metavar='FILE',
                        help='save a picture instead of opening a window')
    parser.add_argument('--seconds', type=float, default=_WINDOW_S,
                        help='how much time the plot spans; default %(default)g')
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    if not 0 < options.seconds < math.inf:
        raise SplinePidError(f'--seconds must be above 0, got {options.seconds}')
    output = picture_path(options.output, '', options.force) if options.output else None
    name = '/' + options.node.strip('/')
    with tool_node('scope', name.rpartition('/')[0]) as ros:
        try:
            probe = _Probe(ros, name, options.seconds)
        except (InvalidTopicNameException, InvalidServiceNameException):
            raise SplinePidError(f'--node must be a node name, got {options.node!r}') from None
        if output is None:
            _show(probe)
        else:
            _save(probe, output)
    return 0


class _Probe:
    """Listens to the controller's topics, and polls its setpoint."""

    def __init__(self, ros: ToolNode, name: str, seconds: float) -> None:
        self._ros, self.name, self.seconds = ros, name, seconds
        self._points: dict[str, deque[tuple[float, float]]] = defaultdict(deque)
        self._remote = RemoteParameters(ros.node, name)
        topics = {**COMMAND_TOPICS, 'brightness': f'{name}/brightness', 'i_term': f'{name}/i_term'}
        for series, topic in topics.items():
            ros.node.create_subscription(Float64, topic, partial(self._keep, series), _QUEUE)

    @property
    def has_data(self) -> bool:
        return bool(self._points['brightness'] and self._points['setpoint'])

    def listen(self) -> None:
        """Take in messages for one refresh period."""
        self._remote.check_deadline()
        if self._remote.present and not self._remote.busy:
            self._remote.run(self._read_setpoint())
        self._ros.spin_until(lambda: False, _REFRESH_S)

    def series(self) -> Series:
        """Seconds count back from now."""
        now = time.time()
        for points in self._points.values():
            while points and points[0][0] < now - self.seconds:
                points.popleft()
        return {name: [(when - now, value) for when, value in points]
                for name, points in self._points.items()}

    def _keep(self, series: str, message: Float64, info: dict[str, int]) -> None:
        # Arrival in the middleware, since callbacks bunch up behind the drawing.
        arrival = info['received_timestamp'] * 1e-9 or time.time()
        self._points[series].append((arrival, message.data))

    def _read_setpoint(self) -> Script[None]:
        try:
            values = yield from self._remote.get(['setpoint'])
        except NoAnswerError:
            return
        self._points['setpoint'] += [(time.time(), value) for value in values.values()]


def _save(probe: _Probe, output: Path) -> None:
    deadline = time.monotonic() + _FIRST_DATA_S
    while not probe.has_data:
        if time.monotonic() > deadline:
            raise SplinePidError(f'nothing arrives on {probe.name}/brightness; check that the '
                                 'controller runs and gets images, and --node')
        probe.listen()
    for _ in progress(range(math.ceil(probe.seconds / _REFRESH_S)), 'listening', leave=False,
                      bar_format='{l_bar}{bar}| {remaining}'):
        probe.listen()
    series, figure = probe.series(), Figure()
    trace_figure(figure, probe.name).show(series)
    figure.axes[0].set_xlim(-probe.seconds, 0)
    save_figure(figure, output)
    print(f'wrote {output}')


def _show(probe: _Probe) -> None:
    from matplotlib import pyplot

    figure = pyplot.figure(f'scope {probe.name}')
    if figure.canvas.required_interactive_framework is None:
        raise SplinePidError('cannot open a window: there is no screen, or no toolkit such as '
                             'python3-tk; --output FILE saves a picture instead')
    plot = trace_figure(figure, probe.name)
    figure.axes[0].set_xlim(-probe.seconds, 0)
    pyplot.show(block=False)
    try:
        while pyplot.fignum_exists(figure.number):
            probe.listen()
            plot.show(probe.series())
            waiting = '' if probe.has_data else ': waiting for frames'
            figure.suptitle(probe.name + waiting)
            figure.canvas.draw_idle()
            figure.canvas.flush_events()
    except KeyboardInterrupt:
        pyplot.close(figure)
