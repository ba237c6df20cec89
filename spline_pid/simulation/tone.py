"""Tone curves: from light to code value, both 0..1."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.curve_file import read_curve

Values = NDArray[Any]

_LAST_ENTRY = 65_535
_MID_GREY = 0.18


def _s_curve(contrast: float) -> Callable[[Values], Values]:
    """A toe and a shoulder about mid grey. `contrast` is the log-log slope in the shadows."""
    return lambda x: x ** contrast * (1 + _MID_GREY ** contrast) / (
        x ** contrast + _MID_GREY ** contrast)


NAMED: dict[str, Callable[[Values], Values]] = {
    'srgb': lambda x: np.where(x <= 0.0031308, 12.92 * x, 1.055 * x ** (1 / 2.4) - 0.055),
    'rec709': lambda x: np.where(x < 0.018, 4.5 * x, 1.099 * x ** 0.45 - 0.099),
    'log': lambda x: np.log1p(255 * x) / np.log(256),
    'film': _s_curve(1.4),
    'slide': _s_curve(2.0),
}


class Tone:
    """The curve that the settings name, between their black and white levels."""

    PARAMETERS = frozenset({'sensor.gamma', 'sensor.curve', 'sensor.curve_column',
                            'sensor.black_level', 'sensor.white_level'})

    def __init__(self, settings: Settings) -> None:
        self._power = np.float32(1 / settings['sensor.gamma'])
        self._black = np.float32(settings['sensor.black_level'])
        self._span = np.float32(settings['sensor.white_level']) - self._black
        curve = settings['sensor.curve']
        self._table: Values | None = None
        if curve in NAMED:
            self._table = _named_table(curve)
        elif curve:
            try:
                points = read_curve(curve, settings['sensor.curve_column'])
            except ParameterError as error:
                raise ParameterError(f'sensor.curve must be one of {", ".join(NAMED)}, or a CSV '
                                     f'file: {error}') from None
            self._table = _table(lambda x: np.interp(x, *points))

    def __call__(self, linear: Values) -> Values:
        codes: Values = linear ** self._power if self._table is None else self._table.take(
            (np.sqrt(linear) * _LAST_ENTRY + 0.5).astype(np.intp), mode='clip')
        return codes if self._span == 1 else codes * self._span + self._black


@cache
def _named_table(name: str) -> Values:
    return _table(NAMED[name])


def _table(curve: Callable[[Values], Values]) -> Values:
    """Indexed by the square root of light, which keeps the shadows fine."""
    return curve(np.linspace(0, 1, _LAST_ENTRY + 1) ** 2).astype(np.float32)
