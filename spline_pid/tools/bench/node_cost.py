"""The whole node over real DDS: CPU per frame, frames answered and latency."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np
from std_msgs.msg import Float64
from tqdm import tqdm

from spline_pid.auto_exposure import AutoExposure
from spline_pid.metering.cdr import read_frame
from spline_pid.tools.bench.feeder import CONTROLLER, Feeder, cpu_seconds
from spline_pid.tools.bench.messages import CHANGING, STEADY, frames
from spline_pid.tools.processes import isolate_ros
from spline_pid.tools.session import ros_session
from spline_pid.tools.table import print_table

_BASELINE = ['-m', 'spline_pid.tools.bench.baseline_nodes']
_ROUNDS = 3
_CPU_FRAMES = 300
_DELIVERY_S = 20
_WARM_UP_S = 2


def report(_: Sequence[str]) -> None:
    isolate_ros()
    with ros_session('bench') as session:
        feeder = Feeder(session)
        _report_cpu(feeder)
        print_table(f'Delivery over {_DELIVERY_S} s, rgb8. Latency is from publishing a frame to '
                    'receiving its answer.',
                    ('Stream', 'Answered', 'Latency p50 (ms)', 'Latency p99 (ms)'),
                    [_delivery(feeder, 1920, 1080, 30), _delivery(feeder, 640, 480, 120)])


def _report_cpu(feeder: Feeder) -> None:
    steady, changing = frames(1920, 1080, STEADY), frames(1920, 1080, CHANGING)
    nodes = {'plain rclpy and OpenCV': ([*_BASELINE, 'plain'], steady),
             'empty raw subscriber': ([*_BASELINE, 'empty'], steady),
             'ae_controller, steady light': (CONTROLLER, steady),
             'ae_controller, changing light': (CONTROLLER, changing)}
    costs = defaultdict(list)
    for name in tqdm([*nodes] * _ROUNDS, 'nodes', leave=False):
        arguments, messages = nodes[name]
        with feeder.running(arguments) as pid:
            feeder.stream(messages, 30 * _WARM_UP_S, 30)
            before = cpu_seconds(pid)
            feeder.stream(messages, _CPU_FRAMES, 30)
            costs[name].append((cpu_seconds(pid) - before) / _CPU_FRAMES * 1000)
    plain, empty, *_ = medians = [median(values) for values in costs.values()]
    print_table(f'CPU per 1080p rgb8 frame at 30 fps, median of {_ROUNDS} interleaved rounds.',
                ('Node', 'ms', 'Over plain', 'Over empty'),
                [(name, f'{ms:.2f}', f'{ms / plain:.2f}', f'{ms / empty:.2f}')
                 for name, ms in zip(costs, medians, strict=True)])


def _delivery(feeder: Feeder, width: int, height: int, fps: int) -> list[str]:
    messages = frames(width, height, STEADY)
    # ~/brightness follows the commands, and its value tells which frame was answered.
    which = {AutoExposure().update(read_frame(bytes(message), False)[1]).brightness: index
             for index, message in enumerate(messages)}
    answers: list[tuple[int, float]] = []

    def on_answer(message: Float64, info: dict[str, Any]) -> None:
        answers.append((which[message.data], info['received_timestamp'] * 1e-9))

    node = feeder.session.node
    subscription = node.create_subscription(Float64, 'ae_controller/brightness', on_answer, 1000)
    with feeder.running(CONTROLLER):
        feeder.stream(messages, fps * _WARM_UP_S, fps)
        feeder.session.spin_until(lambda: False, 0.3)
        answers.clear()
        feeder.answers = 0
        sent = np.array(feeder.stream(messages, fps * _DELIVERY_S, fps))
        feeder.session.spin_until(lambda: feeder.answers == len(sent) == len(answers), 1.0)
    node.destroy_subscription(subscription)
    latencies = []
    for index, received in answers:
        candidates = sent[index::len(messages)]
        latencies.append(1000 * (received - candidates[candidates <= received].max()))
    return [f'{width}x{height}, {fps} fps', f'{feeder.answers} of {len(sent)}',
            *(f'{value:.1f}' for value in np.percentile(latencies, (50, 99)))]
