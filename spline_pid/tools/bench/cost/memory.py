"""Memory of the node over a long run, and of replay over a long bag."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from spline_pid.tools.bench.cost.feeder import CONTROLLER, Feeder, megabytes
from spline_pid.tools.bench.cost.messages import CHANGING, STEADY, frames, stamped
from spline_pid.tools.bench.data import Data
from spline_pid.tools.processes import isolate_ros, python_process
from spline_pid.tools.progress import progress
from spline_pid.tools.replay.writer import write_bag
from spline_pid.tools.table import print_table
from spline_pid.tools.tool_node import tool_node

_NODE_FRAMES = (10_000, 100_000)
_BAG_FRAMES = (500, 5000)
_REPLAY_AND_REPORT = ('import sys; from spline_pid.tools.cli import main; '
                      'sys.exit(main() or print(open("/proc/self/status").read()))')


def report(_: Data) -> None:
    messages = frames(320, 240, (*CHANGING, *STEADY * 4))
    rows = []
    for name, counts, sizes in (('ae_controller, resident', _NODE_FRAMES, _node_sizes(messages)),
                                ('replay, peak', _BAG_FRAMES, _replay_sizes(messages))):
        rows.append([name, *(f'{size:.1f} MB at {count:,}'
                             for size, count in zip(sizes, counts, strict=True)),
                     f'{sizes[1] / sizes[0]:.3f}'])
    print_table('Memory by frames of 320x240 rgb8.', ('Process', 'Short', 'Ten times', 'Ratio'),
                rows)


def _node_sizes(messages: list[bytearray]) -> list[float]:
    isolate_ros()
    sizes = []
    with (tool_node('bench') as ros,
          (feeder := Feeder(ros, '/long_run')).running(CONTROLLER) as pid):
        for count in progress(range(1, _NODE_FRAMES[-1] + 1), 'frames', leave=False):
            while not feeder.has_answered(count):
                feeder.send(messages[count % len(messages)], count / 30)
                ros.spin_until(partial(feeder.has_answered, count), 1.0)
            if count in _NODE_FRAMES:
                sizes.append(megabytes(Path(f'/proc/{pid}/status').read_text(), 'VmRSS'))
    return sizes


def _replay_sizes(messages: list[bytearray]) -> list[float]:
    sizes = []
    for count in _BAG_FRAMES:
        with tempfile.TemporaryDirectory() as folder:
            write_bag(Path(folder, 'bag'), (
                (n * 33_333_333, '/image_raw', stamped(messages[n % len(messages)], 1 + n / 30))
                for n in range(count)))
            with python_process(['-c', _REPLAY_AND_REPORT, 'replay', 'bag'], cwd=folder,
                                stdout=subprocess.PIPE, text=True) as process:
                sizes.append(megabytes(process.communicate()[0], 'VmHWM'))
    return sizes
