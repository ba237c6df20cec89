"""What the benchmarks run on: scenes, tone curves, photographs and seeds."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from spline_pid.errors import SplinePidError


class Data(NamedTuple):
    """The empty path is the built-in scene."""

    scenes: Sequence[str] = ('',)
    curves: Sequence[str] = ()
    stacks: Sequence[str] = ()
    seeds: range = range(12)


def find_data(scene_folder: Path | None = None) -> Data:
    """What $SPLINE_PID_DATA holds."""
    data, root = Data(), os.environ.get('SPLINE_PID_DATA')
    if root:
        data = Data(curves=_files(Path(root, 'curves'), '*.csv'),
                    stacks=_files(Path(root, 'stacks'), '*.npz'))
    if folder := scene_folder or (root and Path(root, 'scenes')):
        data = data._replace(scenes=_files(folder, '*.hdr'))
        if not data.scenes:
            raise SplinePidError(f'{str(folder)!r} holds no .hdr scenes')
    return data


def _files(folder: Path, pattern: str) -> list[str]:
    return sorted(map(str, folder.glob(pattern)))
