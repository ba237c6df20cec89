"""Reads a tone curve from a CSV file, as people and spreadsheets save it."""

import csv
import io
import os
import re
from itertools import pairwise

from spline_pid.errors import ParameterError
from spline_pid.parameters.text import decoded

LIGHT_COLUMN = 'linear'
_LARGEST_BYTES = 8 << 20
"""Room for a few columns with a row for every 16-bit code."""
_HEADER = re.compile(
    rf'(?![ "]*# )(?:.*([,;\t]))?[ "]*{LIGHT_COLUMN}[ "]*(?(1)(?:\1|\s*$)|([,;\t]))', re.I)
"""The line that names the light's column, and the separator beside that name."""

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def read_curve(path: str, column: str) -> tuple[list[float], list[float]]:
    """Light and code values, both rising. An empty `column` takes the only one besides light."""
    try:
        (_, names), *rows = _table(_text(path))
        wanted = (_index(names, LIGHT_COLUMN), _index(names, column or _only_curve(names)))
        points = sorted((*(_share(row, names, index) for index in wanted), row[0]) for row in rows)
        _check_rising(points)
    except ParameterError as error:
        raise ParameterError(f'{path!r} {error}') from None
    return [point[0] for point in points], [point[1] for point in points]


def _text(path: str) -> str:
    path = os.path.expanduser(path)
    # A pipe could hold the camera up for ever.
    if not os.path.isfile(path):
        raise ParameterError('cannot be read: there is no ordinary file of that name')
    try:
        with open(path, 'rb') as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise ParameterError(f'cannot be read: {error.strerror}') from None
    if len(content) > _LARGEST_BYTES:
        raise ParameterError(f'is larger than {_LARGEST_BYTES >> 20} MB')
    return decoded(content)


def _table(text: str) -> list[Row]:
    """From the header on, without empty rows and comments."""
    lines = list(io.StringIO(text, newline=None))
    start, header = next(((number, found) for number, line in enumerate(lines)
                          if (found := _HEADER.match(line))), (0, None))
    if header is None:
        raise ParameterError(f'has no header with a column {LIGHT_COLUMN!r} and one of code values')
    reader = csv.reader(lines[start:], delimiter=header[1] or header[2], skipinitialspace=True)
    try:
        rows = [(start + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ParameterError(f'is not CSV at line {start + reader.line_num}: {error}') from None
    return [row for row in rows if any(row[1]) and not row[1][0].startswith('# ')]


def _only_curve(names: list[str]) -> str:
    curves = [name for name in names if name and name.casefold() != LIGHT_COLUMN]
    if len(curves) != 1:
        raise ParameterError(f'holds {len(curves)} curves ({", ".join(curves)}); '
                             'name one in sensor.curve_column')
    return curves[0]


def _index(names: list[str], column: str) -> int:
    found = [index for index, name in enumerate(names) if name.casefold() == column.casefold()]
    if len(found) != 1:
        raise ParameterError(f'has {len(found) or "no"} columns {column!r} among '
                             f'{", ".join(names)}')
    return found[0]


def _share(row: Row, names: list[str], index: int) -> float:
    line, cells = row
    if len(cells) <= index or any(cells[len(names):]):
        raise ParameterError(f'line {line} has {len(cells)} cells under {len(names)} headings')
    try:
        # Up to 1 there are no thousands, so a comma can only be a decimal one.
        value = float(cells[index].replace(',', '.'))
        if 0 <= value <= 1:
            return value
    except ValueError:
        pass
    raise ParameterError(f'line {line}: {names[index]} must be a number from 0 to 1, '
                         f'got {cells[index][:40]!r}')


def _check_rising(points: list[tuple[float, ...]]) -> None:
    for before, after in pairwise(points):
        if after[1] < before[1]:
            raise ParameterError(f'line {after[2]}: the curve falls as the light rises')
    if not points or points[0][0] == points[-1][0] or points[0][1] == points[-1][1]:
        raise ParameterError('needs at least two rows that differ in light and in code value')
