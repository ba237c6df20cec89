"""The command line of `spline-pid bench`."""

import argparse
import importlib
from pathlib import Path

from spline_pid.errors import SplinePidError
from spline_pid.tools.bench.data import data_folder

_SIMULATED = ('settling', 'untuned', 'curves', 'timing', 'rest', 'unknown', 'lenses', 'dc',
              'light', 'odd', 'pace', 'tracking')
_COSTS = {'frame': 'frame_cost', 'node': 'node_cost', 'memory': 'memory'}
_SECTIONS = {name: f'simulated.{name}' for name in _SIMULATED} | _COSTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--only', nargs='+', choices=_SECTIONS, default=list(_SECTIONS),
                        metavar='SECTION', help=f'{", ".join(_SIMULATED)}, which need no ROS; '
                        f'{", ".join(_COSTS)}')
    parser.add_argument('--scenes', type=Path, metavar='FOLDER', help='.hdr scenes; default: '
                        '$SPLINE_PID_DATA/scenes if set, else the built-in scene')


def run(options: argparse.Namespace) -> int:
    folder = options.scenes or data_folder('scenes')
    scenes = sorted(map(str, folder.glob('*.hdr'))) if folder else ['']
    if not scenes:
        raise SplinePidError(f'{str(folder)!r} holds no .hdr scenes')
    for section in options.only:
        importlib.import_module(f'spline_pid.tools.bench.{_SECTIONS[section]}').report(scenes)
    return 0
