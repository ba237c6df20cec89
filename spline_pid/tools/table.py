"""Prints tables that read well in a terminal and paste into Markdown."""

from collections.abc import Iterable, Sequence


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ['-' * width for width in widths])
    print(f'\n{title}\n')
    for line in lines:
        print('|', ' | '.join(map(str.ljust, line, widths)), '|', flush=True)
