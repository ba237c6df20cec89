"""Time from a serialised frame to a command."""

import itertools
import tempfile
import time
import timeit
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.control.meter.meter import Meter
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.ros.runner import keep_freed_memory
from spline_pid.tools.bench.baseline_nodes import opencv_brightness
from spline_pid.tools.bench.messages import CHANGING, STEADY, frames, stamped
from spline_pid.tools.bench.mode_cost import report_mode_cost
from spline_pid.tools.table import print_table

_SIZES = {'640x480': (640, 480), '1080p': (1920, 1080), '4K': (3840, 2160)}
_CASES = (('one buffer, repeated', STEADY[:1], False),
          ('new buffers, steady light', STEADY, True),
          ('new buffers, changing light', CHANGING, True))
_ROUNDS = 300


def report(_: Sequence[str]) -> None:
    keep_freed_memory()
    rows = []
    for case, brightnesses, fresh in _CASES:
        pools = [frames(*shape, brightnesses) for shape in _SIZES.values()]
        ours = [_median_time(_ours(), pool, fresh) for pool in pools]
        plain = _median_time(_plain(), pools[-1], fresh)
        rows.append([case, *(f'{value * 1e6:.0f}' for value in (*ours, plain)),
                     f'{plain / ours[-1]:.0f}', f'{ours[-1] / ours[0]:.2f}'])
    print_table('Serialised rgb8 frame to command, median in µs. Plain is deserialize_message, '
                'OpenCV grey and mean.',
                ('Case', *_SIZES, 'Plain, 4K', 'Plain / ours, 4K', '4K / 640x480'), rows)
    _report_region_change()
    _report_peak()
    report_mode_cost()


def _report_peak() -> None:
    random = np.random.default_rng(0)
    rows = []
    for encoding, shape in (('mono8', (1080, 1920)), ('rgb8', (1080, 1920, 3))):
        noise = random.integers(0, 20, shape, np.uint8)
        spot = noise.copy()
        spot[500:505, 900:905] = 115
        costs = [_array_time({'metering.mode': mode}, pixels)
                 for mode, pixels in (('average', spot), ('peak', spot), ('peak', _hot(spot)))]
        rows.append([encoding, *(f'{cost * 1e6:.0f}' for cost in costs),
                     *(f'{cost / costs[0]:.0f}' for cost in costs[1:])])
    print_table('Metering one 1080p frame with a spot, repeated, median in µs. Hot pixels all over '
                'it are the worst case: no rows can be passed over.',
                ('Encoding', 'Average', 'Peak', 'Peak, hot pixels', 'Peak / average',
                 'Hot / average'), rows)


def _hot(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    hot = pixels.copy()
    hot[::16, 100] = 255
    return hot


def _array_time(parameters: Settings, pixels: NDArray[np.uint8]) -> float:
    meter = Meter(CONTROLLER.settings(parameters))
    return median(timeit.repeat(lambda: meter.read(pixels), number=1, repeat=_ROUNDS))


def _report_region_change() -> None:
    import cv2

    def pixels(message: bytes) -> NDArray[np.uint8]:
        return np.frombuffer(read_frame(message, False)[1].data, np.uint8).reshape(1080, 1920, 3)

    pool = frames(*_SIZES['1080p'], STEADY)
    sums = [_median_time(work, pool, True) for work in (
        lambda message: pixels(message).sum(), lambda message: cv2.sumElems(pixels(message)))]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        mask = str(Path(folder, 'mask.png'))
        cv2.imwrite(mask, cv2.circle(np.zeros((1080, 1920), np.uint8), (960, 540), 540, (255,), -1))
        for case, parameters in (('no mask', {}), ('across the edge of a mask',
                                                   {'metering.mask': mask})):
            fixed, moving = (_median_time(_metering(parameters, moves), pool, True)
                             for moves in (False, True))
            rows.append([case, *(f'{value * 1e6:.0f}' for value in (moving - fixed, *sums)),
                         *(f'{(moving - fixed) / value:.2f}' for value in sums)])
    print_table('What a new `roi` on every 1080p rgb8 frame adds to metering it, median in µs, '
                'against summing that frame.',
                ('Case', 'Added', 'NumPy sum', 'OpenCV sum', 'Over NumPy', 'Over OpenCV'), rows)


def _metering(parameters: Settings, moves: bool) -> Callable[[bytes], object]:
    meter, steps = Meter(CONTROLLER.settings(parameters)), itertools.count()

    def work(message: bytes) -> object:
        if moves:
            step = next(steps)
            meter.aim((200 + step, 100 + step // 2, 400 + step % 50, 300 + step % 40))
        return meter.read(read_frame(message, compressed=False)[1])

    return work


def _median_time(work: Callable[[bytes], object], pool: list[bytearray], fresh: bool) -> float:
    message, times = stamped(pool[0], 1), []
    for index in range(_ROUNDS):
        if fresh:
            message = stamped(pool[index % len(pool)], 1 + index / 30)
        start = time.perf_counter()
        work(message)
        times.append(time.perf_counter() - start)
    return median(times)


def _ours() -> Callable[[bytes], object]:
    exposure = AutoExposure()

    def work(message: bytes) -> object:
        stamp, frame = read_frame(message, compressed=False)
        return exposure.update(frame, stamp)

    return work


def _plain() -> Callable[[bytes], object]:
    return lambda message: opencv_brightness(deserialize_message(message, Image))
