"""The whole node over real DDS: CPU per frame, frames answered and latency."""

from contextlib import ExitStack
from typing import Any

import numpy as np
from std_msgs.msg import Float64

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.tools.bench.cost.feeder import CONTROLLER, Feeder, cpu_seconds
from spline_pid.tools.bench.cost.messages import CHANGING, STEADY, frames
from spline_pid.tools.bench.data import Data
from spline_pid.tools.processes import isolate_ros
from spline_pid.tools.progress import progress
from spline_pid.tools.table import print_table
from spline_pid.tools.tool_node import ToolNode, stamp_ns, tool_node

_BASELINE = ['-m', 'spline_pid.tools.bench.cost.baseline_nodes']
_TURNS = 30
_TURN_FRAMES = 40
_DELIVERY_S = 20
_WARM_UP_S = 2


def report(_: Data) -> None:
    isolate_ros()
    with tool_node('bench') as ros:
        _report_cpu(ros)
        print_table(f'Delivery over {_DELIVERY_S} s, rgb8. Latency is from publishing a frame to '
                    'receiving its answer.',
                    ('Stream', 'Answered', 'Latency p50 (ms)', 'Latency p99 (ms)'),
                    [_delivery(ros, 1920, 1080, 30), _delivery(ros, 640, 480, 120)])


def _report_cpu(ros: ToolNode) -> None:
    steady, changing = frames(1920, 1080, STEADY), frames(1920, 1080, CHANGING)
    nodes = {'plain rclpy and OpenCV': ([*_BASELINE, 'plain', '--ros-args'], steady),
             'empty raw subscriber': ([*_BASELINE, 'empty', '--ros-args'], steady),
             'ae_controller, steady light': (CONTROLLER, steady),
             'ae_controller, changing light': (CONTROLLER, changing)}
    seconds = dict.fromkeys(nodes, 0.0)
    with ExitStack() as stack:
        feeders = {name: Feeder(ros, f'/node_{n}') for n, name in enumerate(nodes)}
        pids = {name: stack.enter_context(feeders[name].running(arguments))
                for name, (arguments, _) in nodes.items()}
        for name, (_, messages) in nodes.items():
            feeders[name].stream(messages, 30 * _WARM_UP_S, 30)
        # Short turns, because the speed of a shared machine drifts within seconds.
        for name in progress([*nodes] * _TURNS, 'nodes', leave=False):
            before = cpu_seconds(pids[name])
            feeders[name].stream(nodes[name][1], _TURN_FRAMES, 30)
            seconds[name] += cpu_seconds(pids[name]) - before
    plain, empty, *_ = seconds.values()
    print_table(f'CPU per 1080p rgb8 frame at 30 fps, in {_TURNS} turns of {_TURN_FRAMES} frames.',
                ('Node', 'ms', 'Over plain', 'Over empty'),
                [(name, f'{1000 * cost / _TURNS / _TURN_FRAMES:.2f}', f'{cost / plain:.2f}',
                  f'{cost / empty:.2f}') for name, cost in seconds.items()])


def _delivery(ros: ToolNode, width: int, height: int, fps: int) -> list[str]:
    messages = frames(width, height, STEADY)
    # ~/brightness follows the commands, and its value tells which frame was answered.
    which = {AutoExposure().update(read_frame(bytes(message), False)[1]).brightness: index
             for index, message in enumerate(messages)}
    answers: list[tuple[int, float]] = []

    def on_answer(message: Float64, info: dict[str, Any]) -> None:
        answers.append((which[message.data], stamp_ns(info, 'received') * 1e-9))

    feeder = Feeder(ros, f'/stream_{fps}')
    ros.node.create_subscription(Float64, f'{feeder.namespace}/ae_controller/brightness',
                                 on_answer, 1000)
    with feeder.running(CONTROLLER):
        feeder.stream(messages, fps * _WARM_UP_S, fps)
        ros.spin_until(lambda: False, 0.3)
        answers.clear()
        feeder.answers = 0
        sent = np.array(feeder.stream(messages, fps * _DELIVERY_S, fps))
        ros.spin_until(lambda: feeder.answers == len(sent) == len(answers), 1.0)
    latencies = []
    for index, received in answers:
        candidates = sent[index::len(messages)]
        latencies.append(1000 * (received - candidates[candidates <= received].max()))
    return [f'{width}x{height}, {fps} fps', f'{feeder.answers} of {len(sent)}',
            *(f'{value:.1f}' for value in np.percentile(latencies, (50, 99)))]
