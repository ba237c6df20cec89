"""Light over time."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import shown
from spline_pid.parameters.yaml_file import read_yaml

Keyframes = list[tuple[float, float]]

BUILT_IN: dict[str, Keyframes] = {
    'constant': [(0, 0)],
    'steps': [(0, 0), (2, 0), (2, 4), (4, 4), (4, 0), (6, 0), (6, -4), (8, -4), (8, 0), (10, 0)],
    'ramp': [(0, 0), (2, 0), (6, -6), (8, -6), (12, 0)],
    'tunnel': [(0, 2), (2, 2), (2.1, -5), (5, -5), (5.1, 2), (8, 2)],
}


class Scenario:
    """(seconds, stops) keyframes joined by straight lines, repeated after the last."""

    def __init__(self, name_or_path: str) -> None:
        keyframes = BUILT_IN.get(name_or_path) or _read(name_or_path)
        self._times, self._stops = np.array(keyframes, dtype=float).T
        self.duration = float(self._times[-1])

    def stops(self, time: float) -> float:
        return float(np.interp(time % self.duration if self.duration else 0, self._times,
                               self._stops))


def _read(path: str) -> Keyframes:
    try:
        rows = read_yaml(path)
    except ParameterError as error:
        raise ParameterError(
            f'scenario must be one of {", ".join(BUILT_IN)}, or a file: {error}') from None
    if not isinstance(rows, list) or not rows:
        raise ParameterError(f'scenario {path!r} must be a list of {{time: ..., stops: ...}}')
    keyframes = [_keyframe(path, number, row) for number, row in enumerate(rows, 1)]
    for number, (a, b) in enumerate(pairwise(keyframes), 2):
        if b[0] < a[0]:
            raise ParameterError(f'scenario {path!r}: time runs backwards at entry {number}')
    return keyframes


def _keyframe(path: str, number: int, row: Any) -> tuple[float, float]:
    if (isinstance(row, dict) and set(row) == {'time', 'stops'}
            and all(type(value) in (int, float) for value in row.values())
            and 0 <= row['time'] < math.inf and abs(row['stops']) <= 40):
        return row['time'], row['stops']
    raise ParameterError(f'scenario {path!r}: entry {number} must be {{time: seconds from 0, '
                         f'stops: -40 to 40}}, got {shown(row)}')
