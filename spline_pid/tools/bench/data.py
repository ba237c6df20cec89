"""Where the benchmarks find scenes, tone curves and photographs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from spline_pid.errors import SplinePidError
from spline_pid.parameters.schema import Settings
from spline_pid.resources import config_dir
from spline_pid.tools.options import read_parameters


class Data(NamedTuple):
    """Paths of files. The empty path is the built-in scene."""

    scenes: Sequence[str] = ('',)
    curves: Sequence[str] = ()
    stacks: Sequence[str] = ()


def find_data(scene_folder: Path | None = None) -> Data:
    """What $SPLINE_PID_DATA holds."""
    curves, stacks = data_files('curves', '*.csv'), data_files('stacks', '*.npz')
    folder = scene_folder or data_folder('scenes')
    scenes = sorted(map(str, folder.glob('*.hdr'))) if folder else ['']
    if not scenes:
        raise SplinePidError(f'{str(folder)!r} holds no .hdr scenes')
    return Data(scenes, curves, stacks)


def data_folder(kind: str) -> Path | None:
    data = os.environ.get('SPLINE_PID_DATA')
    return Path(data, kind) if data else None


def data_files(kind: str, pattern: str) -> list[str]:
    folder = data_folder(kind)
    return sorted(map(str, folder.glob(pattern))) if folder else []


def presets() -> dict[str, Settings]:
    return {path.stem: read_parameters(path)
            for path in sorted((config_dir() / 'presets').glob('*.yaml'))}
