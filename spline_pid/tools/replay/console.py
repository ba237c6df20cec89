"""What every mode of replay shows as it runs."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from spline_pid.tools.progress import progress

Item = TypeVar('Item')

_QUIET_START_S = 0.5
"""No progress bar for a bag that is done sooner."""


def with_progress(items: Iterable[Item], frames: int) -> Iterable[Item]:
    shown: Iterable[Item] = progress(items, total=frames, unit='frame', leave=False,
                                     delay=_QUIET_START_S)
    return shown


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f'warning: {warning}', file=sys.stderr)
