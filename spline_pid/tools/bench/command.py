"""The command line of `spline-pid bench`."""

import argparse
import importlib
import os
from pathlib import Path

from spline_pid.errors import SplinePidError

_SECTIONS = {'settling': 'settling', 'untuned': 'untuned', 'frame': 'frame_cost',
             'node': 'node_cost', 'memory': 'memory'}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--only', nargs='+', choices=_SECTIONS, default=list(_SECTIONS),
                        help='the sections to run; the first two need no ROS')
    parser.add_argument('--scenes', type=Path, metavar='FOLDER', help='.hdr scenes; default: '
                        '$SPLINE_PID_DATA/scenes if set, else the built-in scene')


def run(options: argparse.Namespace) -> int:
    data = os.environ.get('SPLINE_PID_DATA')
    folder = options.scenes or (Path(data, 'scenes') if data else None)
    scenes = sorted(map(str, folder.glob('*.hdr'))) if folder else ['']
    if not scenes:
        raise SplinePidError(f'{str(folder)!r} holds no .hdr scenes')
    for section in options.only:
        importlib.import_module(f'spline_pid.tools.bench.{_SECTIONS[section]}').report(scenes)
    return 0
