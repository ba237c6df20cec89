"""Time from a serialised frame to a command."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.ros.runner import keep_freed_memory
from spline_pid.tools.bench.cost.baseline_nodes import opencv_brightness
from spline_pid.tools.bench.cost.messages import CHANGING, STEADY, frames, stamped
from spline_pid.tools.bench.data import Data
from spline_pid.tools.table import print_table

_SIZES = {'640x480': (640, 480), '1080p': (1920, 1080), '4K': (3840, 2160)}
_CASES = {'steady light': (STEADY, 'average', False),
          'changing light': (CHANGING, 'average', False),
          'a new `roi` on every frame': (STEADY, 'average', True),
          'peak metering': (STEADY, 'peak', False)}
_ROUNDS = 300


def report(_: Data) -> None:
    keep_freed_memory()
    rows = []
    for case, (brightnesses, mode, aims) in _CASES.items():
        pools = [frames(*shape, brightnesses) for shape in _SIZES.values()]
        ours = [_median_time(partial(_ours, AutoExposure({'metering.mode': mode}), aims), pool)
                for pool in pools]
        plain = _median_time(
            lambda message, _: opencv_brightness(deserialize_message(message, Image)), pools[-1])
        rows.append([case, *(f'{value * 1e6:.0f}' for value in (*ours, plain)),
                     f'{plain / ours[-1]:.1f}'])
    print_table('Serialised rgb8 frame to command, median in µs. Plain is deserialize_message, '
                'OpenCV grey and mean.', ('Case', *_SIZES, 'Plain, 4K', 'Plain / ours, 4K'), rows)


def _ours(exposure: AutoExposure, aims: bool, message: bytes, index: int) -> None:
    if aims:
        exposure.aim((index % 200, index % 100, 400 + index % 40, 300 + index % 50))
    stamp, frame = read_frame(message, compressed=False)
    exposure.update(frame, stamp)


def _median_time(work: Callable[[bytes, int], object], pool: list[bytearray]) -> float:
    times = []
    for index in range(_ROUNDS):
        message = stamped(pool[index % len(pool)], 1 + index / 30)
        start = time.perf_counter()
        work(message, index)
        times.append(time.perf_counter() - start)
    return median(times)
