"""Tables of figures beside their targets, which name the runs that miss."""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from spline_pid.tools.bench.runs import Figure, column
from spline_pid.tools.bench.steps import p95
from spline_pid.tools.table import print_table

_RUNS_NAMED = 3


class Column(NamedTuple):
    """One statistic of one of the runs' values. Less is better."""

    heading: str
    value: str
    statistic: Callable[[Sequence[float]], float]
    form: str = '.1f'

    def of(self, figures: Sequence[Figure]) -> float | None:
        values = column(figures, self.value)
        return self.statistic(values) if values else None


Targets = Mapping[Column, float]

MEAN = Column('Mean', 'frames', fmean)
P95 = Column('p95', 'frames', p95)
WORST = Column('Worst', 'frames', max, 'd')
OVERSHOOT_P95 = Column('Overshoot p95', 'overshoot', p95, '.0%')
OVERSHOOT = Column('Overshoot, worst', 'overshoot', max, '.0%')
MOVING = Column('Runs still moving', 'moving', sum, 'd')
MISREAD = Column('Exposure misread', 'misread', fmean, '.1%')


def rms(values: Sequence[float]) -> float:
    return math.sqrt(fmean(value ** 2 for value in values))


def print_scores(title: str, heading: str, columns: Sequence[Column],
                 results: Mapping[str, Sequence[Figure]],
                 targets: Mapping[str, Targets] | None = None) -> None:
    """A row for each result. A figure with a target reads `5.0 (≤ 7)`, or `9.0 (over 7)`."""
    rows, misses = [], []
    for name, figures in results.items():
        cells = [name]
        for measure in columns:
            value, limit = measure.of(figures), (targets or {}).get(name, {}).get(measure)
            cells.append('-' if value is None else format(value, measure.form))
            if value is not None and limit is not None:
                shown = f'{limit:.0%}' if measure.form.endswith('%') else f'{limit:g}'
                cells[-1] += f' ({"≤" if value <= limit else "over"} {shown})'
                if value > limit:
                    misses.append(f'- {name}; {measure.heading}: {_worst(measure, figures)}')
        rows.append(cells)
    print_table(title, (heading, *(measure.heading for measure in columns)), rows)
    if misses:
        print('\nThe worst runs where a target is missed:\n', *misses, sep='\n', flush=True)


def _worst(measure: Column, figures: Sequence[Figure]) -> str:
    worst = sorted(((float(figure.values[measure.value]), figure.label) for figure in figures
                    if figure.values.get(measure.value)), reverse=True)
    return '; '.join(f'{value:.3g} ({label})' for value, label in worst[:_RUNS_NAMED])
