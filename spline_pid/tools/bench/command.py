"""The command line of `spline-pid bench`."""

import argparse
import importlib
from pathlib import Path

from spline_pid.tools.bench.data import Data, find_data

_SECTIONS = {'settling': 'simulated.settling', 'cameras': 'simulated.population',
             'tracking': 'simulated.turning', 'dc': 'simulated.dc',
             **{name: f'cost.{name}' for name in ('update', 'frame', 'replay', 'node', 'memory')}}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--only', nargs='+', choices=_SECTIONS, default=list(_SECTIONS),
                        metavar='SECTION', help=f'{", ".join(_SECTIONS)}; the last four need ROS')
    parser.add_argument('--scenes', type=Path, metavar='FOLDER', help='.hdr scenes; default: '
                        '$SPLINE_PID_DATA/scenes if set, else the built-in scene')
    parser.add_argument('--seeds', type=_seeds, default=Data().seeds, metavar='FIRST:END',
                        help=f'the random cameras of each family; default: 0:{len(Data().seeds)}')


def run(options: argparse.Namespace) -> int:
    data = find_data(options.scenes)._replace(seeds=options.seeds)
    for section in options.only:
        importlib.import_module(f'spline_pid.tools.bench.{_SECTIONS[section]}').report(data)
    return 0


def _seeds(text: str) -> range:
    first, _, end = text.partition(':')
    if not (first.isdecimal() and end.isdecimal() and int(first) < int(end) < 2 ** 31):
        raise argparse.ArgumentTypeError(f'must be two rising whole numbers, as in 0:12; '
                                         f'got {text!r:.40}')
    return range(int(first), int(end))
