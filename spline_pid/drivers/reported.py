"""Reads the exposure of a frame from the names and positions of a JointState."""

import math
from collections.abc import Sequence

from spline_pid.control.command import Command
from spline_pid.errors import FrameError

_LIMITS = {'shutter': (1e-8, 100.0, 'seconds'), 'gain': (1e-3, 1e5, 'a factor')}
"""A little wider than the parameters allow."""


def reported_exposure(names: Sequence[str], positions: Sequence[float]) -> Command:
    """NaN for what is absent or zero, which is how drivers say that they do not know."""
    given = dict(zip(names, positions, strict=False))
    if len(names) != len(positions) or not given.keys() & _LIMITS:
        raise FrameError('an exposure message needs the name shutter or gain, and a position for '
                         f'each name; got {len(positions)} for {list(names)!r:.100}')
    values = {name: float(given.get(name, 0)) or math.nan for name in _LIMITS}
    for name, (low, high, unit) in _LIMITS.items():
        if values[name] < low or values[name] > high:
            raise FrameError(f'a reported {name} must be {unit}, from {low:g} to {high:g}; '
                             f'got {values[name]:g}')
    iris = float(given.get('iris', 0))
    return Command(min(iris, 1.0) if iris > 0 else math.nan, **values)
