"""What the journal adds to a frame, and how fast the closed loop runs on 1080p footage."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import trace_pieces
from spline_pid.testing import replay_scores
from spline_pid.tools.bench.cost.messages import CHANGING, STEADY, frames, stamped
from spline_pid.tools.bench.data import Data
from spline_pid.tools.replay.writer import write_bag
from spline_pid.tools.table import print_table

_FPS = 30
_RUN_FRAMES = 178 * _FPS
"""It ends when the trace is at its longest."""
_BAG_FRAMES = 5 * _FPS


def report(_: Data) -> None:
    print_table('What keeping the trace adds to a 1080p rgb8 frame through a driver, mean in µs. '
                'The node spends more on each frame than this, to receive and answer it.',
                ('Light', 'Without', 'With', 'Added', 'Trace (MB)'),
                [_journal_cost('steady', STEADY), _journal_cost('changing', CHANGING)])
    messages = frames(1920, 1080, STEADY)
    with tempfile.TemporaryDirectory() as folder:
        write_bag(bag := Path(folder, 'bag'), (
            (n * 10 ** 9 // _FPS, '/image_raw', stamped(messages[n % len(messages)], 1 + n / _FPS))
            for n in range(_BAG_FRAMES)))
        start = time.process_time()
        replay_scores(bag, scenario='tunnel')
        seconds = time.process_time() - start
    print_table(f'The closed loop on a bag of 1080p rgb8 at {_FPS} fps.',
                ('CPU per frame (ms)', 'Times real time'),
                [(f'{1000 * seconds / _BAG_FRAMES:.1f}', f'{_BAG_FRAMES / _FPS / seconds:.1f}')])


def _journal_cost(light: str, brightnesses: Sequence[float]) -> list[str]:
    pool = [read_frame(bytes(message), False)[1] for message in frames(1920, 1080, brightnesses)]
    journalled = JournalledExposure()
    seconds = {AutoExposure(): 0.0, journalled: 0.0}
    turns = list(seconds)
    for n in range(_RUN_FRAMES):
        if not n % (len(pool) + 1):
            turns.reverse()  # The second finds the frame in the cache.
        for controller in turns:
            start = time.thread_time()
            controller.accept(controller.command)
            controller.update(pool[n % len(pool)], n / _FPS)
            seconds[controller] += time.thread_time() - start
    plain, kept = (1e6 * total / _RUN_FRAMES for total in seconds.values())
    size = sum(map(len, trace_pieces(journalled.sections())))
    return [light, f'{plain:.0f}', f'{kept:.0f}', f'{kept / plain - 1:.1%}', f'{size / 1e6:.2f}']
