"""Parameters that hold a table, as text."""

from itertools import pairwise

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings, is_workable

LONGEST_SHUTTER_S = 60.0

_MOST_PAIRS = 256
_EXAMPLES = {'predictor.curve': '0.01=0.1, 0.18=0.46, 1=1',
             'predictor.gain_table': '1=1, 16=8',
             'predictor.shutter_table': '0.004=0.0039, 0.008=0.0078',
             'predictor.iris_table': '0.1=0.01, 0.5=0.1, 1=1'}


def rising_pairs(text: str, least_ratio: float = 1.0) -> list[tuple[float, float]] | None:
    """Finite `left=right` pairs, both rising by more than the ratio; None if the text is not."""
    table = _pairs(text)
    return table if all(least_ratio * a[0] < b[0] and least_ratio * a[1] < b[1]
                        for a, b in pairwise(table or ())) else None


def read_program(settings: Settings) -> list[tuple[float, float]]:
    """Each stage's longest shutter and highest gain; or none."""
    text = settings['program']
    stages = _pairs(text)
    if stages is None:
        fault = 'must be comma-separated shutter=gain stages'
    elif len(stages) > _MOST_PAIRS:
        fault = f'must have at most {_MOST_PAIRS} stages'
    elif not all(0 < shutter <= LONGEST_SHUTTER_S and gain > 0 for shutter, gain in stages):
        fault = f'needs times above 0 and up to {LONGEST_SHUTTER_S:g} s, and gains above 0'
    elif not all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(stages)):
        fault = 'needs rising times, and gains that never fall'
    else:
        return stages
    raise ParameterError(f'program {fault}, such as "0.002=4, 0.03=16" (seconds=factor), '
                         f'got {text[:200]!r}')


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
    read_program(values)


def _pairs(text: str) -> list[tuple[float, float]] | None:
    try:
        table = [(float(left), float(right)) for left, right in (
            item.split('=') for item in text.split(',') if item.strip())]
    except ValueError:
        return None
    return table if all(is_workable(value) for pair in table for value in pair) else None
