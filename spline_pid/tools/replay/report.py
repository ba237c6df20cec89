"""Replay's CSV and plot, in memory that does not grow with the bag."""

import csv
from collections.abc import Iterable
from typing import NamedTuple, TextIO

from spline_pid.control.status import Result

_FIELDS = ('brightness', 'iris', 'shutter', 'gain', 'error', 'p_term', 'i_term', 'd_term', 'state')
_MOST_POINTS = 2000


class Row(NamedTuple):
    stamp: float
    setpoint: float
    result: Result


class Replay(NamedTuple):
    """A run that is yet to be read. Its notes and warnings are to be read after its rows."""

    title: str
    frames: int
    rows: Iterable[Row]
    notes: Iterable[str]
    warnings: Iterable[str]


class CsvReport:
    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator='\n')
        self._writer.writerow(('stamp', *_FIELDS, 'setpoint'))

    def add(self, row: Row) -> None:
        self._writer.writerow((f'{row.stamp:.6f}', *(getattr(row.result, name) for name in _FIELDS),
                               row.setpoint))


class Outline:
    """Keeps one row of each stretch: the farthest from the setpoint, so that no flash is lost."""

    def __init__(self) -> None:
        self._points: list[tuple[float, Row]] = []
        self._stretch = 1
        self.rows = 0
        self._time = self._stamp = 0.0

    def add(self, row: Row) -> None:
        # Time on the plot only goes forward, though a recording's stamps may not.
        self._time += max(0.0, row.stamp - self._stamp) if self.rows else 0.0
        self._stamp = row.stamp
        point = (self._time, row)
        if self.rows % self._stretch:
            point = max(self._points.pop(), point, key=_distance)
        elif len(self._points) == _MOST_POINTS:
            self._points = [max(pair, key=_distance) for pair in
                            zip(self._points[::2], self._points[1::2], strict=True)]
            self._stretch *= 2
        self._points.append(point)
        self.rows += 1

    def series(self) -> dict[str, list[tuple[float, float]]]:
        series = {name: [(time, getattr(row.result, name)) for time, row in self._points]
                  for name in ('brightness', 'i_term', 'iris', 'shutter', 'gain')}
        return series | {'setpoint': [(time, row.setpoint) for time, row in self._points]}


def _distance(point: tuple[float, Row]) -> float:
    return abs(point[1].result.brightness - point[1].setpoint)
