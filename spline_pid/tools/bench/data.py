"""Where the benchmarks find scenes, tone curves, footage and presets."""

import os
from pathlib import Path

from spline_pid.parameters.schema import Settings
from spline_pid.resources import config_dir
from spline_pid.tools.options import read_parameters


def data_folder(kind: str) -> Path | None:
    data = os.environ.get('SPLINE_PID_DATA')
    return Path(data, kind) if data else None


def data_files(kind: str, pattern: str) -> list[str]:
    folder = data_folder(kind)
    return sorted(map(str, folder.glob(pattern))) if folder else []


def presets() -> dict[str, Settings]:
    return {path.stem: read_parameters(path)
            for path in sorted((config_dir() / 'presets').glob('*.yaml'))}
