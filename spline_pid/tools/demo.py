"""`spline-pid demo`: the two real nodes drive through a tunnel."""

import argparse
import os
import subprocess
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import Float64
from tqdm import tqdm

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.control.meter.picture import small_picture
from spline_pid.errors import SplinePidError
from spline_pid.ros.topics import COMMAND_TOPICS
from spline_pid.simulation.scene import load_scene
from spline_pid.simulation.trial import SETTLED_BAND, settling
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument
from spline_pid.tools.plots import TracePlot, picture_path, save_figure
from spline_pid.tools.processes import isolate_ros, node_arguments, python_process
from spline_pid.tools.tool_node import ToolNode, tool_node

_FPS = 30
_FRAMES = 240
_SCENARIO = 'tunnel'
_EVENTS = (('entering the tunnel', 61, 150), ('leaving it', 151, _FRAMES))
"""The frame on which the light starts to change, and the end of the stretch."""
_STRIP_OFFSETS = (-1, 2, 4, 6, 9)
"""Frames shown, counted from each event."""
_PLOTTED = {'/ae_controller/brightness': 'brightness', '/ae_controller/i_term': 'i_term'}
_COMMANDS = [f'/{topic}' for topic in COMMAND_TOPICS.values()]
_TIMEOUT_S = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--output', type=Path, metavar='FILE', help='default: demo.png')
    parser.add_argument('--scene', default='', metavar='FILE', help='a .hdr file or a picture')
    parser.add_argument('--record', type=Path, metavar='BAG',
                        help='also write frames, setpoint and commands to this new rosbag2 folder')
    add_params_argument(parser)
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = picture_path(options.output, 'demo.png', options.force)
    if options.record is not None:
        from spline_pid.tools.replay.writer import write_bag
        if os.path.lexists(options.record):
            raise SplinePidError(f'{str(options.record)!r} exists; a bag is never replaced')
    load_scene(options.scene, 1, 1)  # Fails here, in one line, rather than in the camera.
    parameters = read_parameters(options.params_file) | {
        'image_topic': 'image_raw', 'image_transport': 'raw', 'driver.node': ''}
    isolate_ros()
    setpoint = AutoExposure(parameters).parameters['setpoint']
    with tool_node('demo') as ros:
        drive = _Drive(ros)
        drive.run(parameters, setpoint, options.scene)

    brightness = drive.numbers('/ae_controller/brightness')
    for event, start, end in _EVENTS:
        frames = settling(brightness[start:end], setpoint)
        outcome = f'{frames} frames' if frames < end - start else 'not within the run'
        print(f'{event} (7 stops in 3 frames): settled to {SETTLED_BAND:.0%} in {outcome}')
    save_figure(_draw(drive, setpoint), output)
    print(f'wrote {output}')
    if options.record is not None:
        write_bag(options.record, sorted(
            (time, topic, data) for topic in ('/image_raw', '/setpoint', *_COMMANDS)
            for time, data in drive.messages[topic][:_FRAMES]))
        print(f'wrote {options.record}')
    return 0


class _Drive:
    """Starts the nodes and keeps what they publish: (send time in ns, serialised message)."""

    def __init__(self, ros: ToolNode) -> None:
        self._ros = ros
        self.messages: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
        self._processes: list[subprocess.Popen[Any]] = []
        self._answers = [ros.node.create_subscription(
            Float64, topic, partial(self._keep, topic), _FRAMES, raw=True)
            for topic in (*_PLOTTED, *_COMMANDS)]
        for kind, topic in ((Image, '/image_raw'), (Float64, '/setpoint')):
            ros.node.create_subscription(kind, topic, partial(self._keep, topic), _FRAMES, raw=True)

    def numbers(self, topic: str) -> list[float]:
        return [deserialize_message(data, Float64).data for _, data in self.messages[topic]]

    def run(self, parameters: dict[str, Any], setpoint: float, scene: str) -> None:
        publisher = self._ros.node.create_publisher(Float64, '/setpoint', 1)
        with ExitStack() as stack:
            def start(node: str, values: dict[str, Any]) -> None:
                print(f'starting the {node} node', flush=True)
                self._processes.append(stack.enter_context(python_process(
                    node_arguments(node, values))))

            start('controller', parameters)
            self._wait(lambda: publisher.get_subscription_count() >= 2 and all(
                self._ros.node.count_publishers(a.topic_name) for a in self._answers))
            publisher.publish(Float64(data=setpoint))
            start('camera', {'scenario': _SCENARIO, 'fps': _FPS, 'scene': scene, 'lockstep': 2})
            for frame in tqdm(range(1, _FRAMES + 1), 'driving', unit='frame'):
                self._wait(partial(self._has, frame))

    def _has(self, frames: int) -> bool:
        return all(len(self.messages[topic]) >= frames
                   for topic in ('/image_raw', *_PLOTTED, *_COMMANDS))

    def _keep(self, topic: str, data: bytes, info: dict[str, Any]) -> None:
        self.messages[topic].append((info['source_timestamp'], data))

    def _wait(self, condition: Callable[[], bool]) -> None:
        def ended() -> bool:
            return any(process.poll() is not None for process in self._processes)

        self._ros.spin_until(lambda: condition() or ended(), _TIMEOUT_S)
        if not condition():
            raise SplinePidError('a node ended early; its message is above' if ended() else
                                 'the nodes do not hear each other; check that a firewall or a '
                                 'DDS profile does not block loopback')


def _draw(drive: _Drive, setpoint: float) -> Figure:
    shown = [start + offset for _, start, _ in _EVENTS for offset in _STRIP_OFFSETS]
    figure = Figure(figsize=(12, 5.6), layout='constrained')
    grid = figure.add_gridspec(3, len(shown), height_ratios=(1, 2, 1.4))
    upper = figure.add_subplot(grid[1, :])
    lower = figure.add_subplot(grid[2, :], sharex=upper)
    series = {name: [(frame / _FPS, value) for frame, value in enumerate(drive.numbers(topic))]
              for topic, name in _PLOTTED.items()}
    TracePlot([upper, lower]).show(
        {**series, 'setpoint': [(0, setpoint), (_FRAMES / _FPS, setpoint)]})
    upper.set_xlim(0, _FRAMES / _FPS)
    upper.plot(*zip(*(series['brightness'][frame] for frame in shown), strict=True), 'k.')
    for panel in (upper, lower):
        panel.axvspan(_EVENTS[0][1] / _FPS, _EVENTS[1][1] / _FPS, color='black', alpha=0.08)
    upper.text((_EVENTS[0][1] + _EVENTS[1][1]) / 2 / _FPS, 0.9, 'tunnel: 7 stops darker',
               ha='center')
    for column, frame in enumerate(shown):
        _, image = read_frame(drive.messages['/image_raw'][frame][1], compressed=False)
        panel = figure.add_subplot(grid[0, column])
        panel.imshow(small_picture(image))
        panel.set_title(f'{frame / _FPS:.2f} s', fontsize=10)
        panel.set_axis_off()
    return figure
