"""Parameters that hold a table, as text."""

import math
from itertools import pairwise

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings

_MOST_PAIRS = 256
_EXAMPLES = {'predictor.curve': '0.01=0.1, 0.18=0.46, 1=1',
             'predictor.gain_table': '1=1, 16=8',
             'predictor.shutter_table': '0.004=0.0039, 0.008=0.0078',
             'predictor.iris_table': '0.1=0.01, 0.5=0.1, 1=1'}


def rising_pairs(text: str, least_ratio: float = 1.0) -> list[tuple[float, float]] | None:
    """Finite `left=right` pairs, both rising by more than the ratio; None if the text is not."""
    try:
        table = [(float(left), float(right)) for left, right in (
            item.split('=') for item in text.split(',') if item.strip())]
    except ValueError:
        return None
    rising = all(least_ratio * a[0] < b[0] and least_ratio * a[1] < b[1]
                 for a, b in pairwise(table))
    return table if rising and math.isfinite(sum(map(sum, table))) else None


def read_table(settings: Settings, name: str) -> list[tuple[float, float]]:
    """Pairs of numbers above 0, both rising; or none."""
    text = settings[name]
    table = rising_pairs(text, 1.001)
    if table is None or len(table) == 1 or len(table) > _MOST_PAIRS or not all(
            1e-9 <= value <= 1e9 for pair in table for value in pair):
        raise ParameterError(f'{name} must hold 2 to {_MOST_PAIRS} rising pairs of numbers above '
                             f'0, such as "{_EXAMPLES[name]}", got {text[:200]!r}')
    return table


def check(values: Settings) -> None:
    for name in _EXAMPLES:
        read_table(values, name)
