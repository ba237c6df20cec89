"""One line of a diagnosis."""

from typing import NamedTuple

OK, WARN, ERROR = 0, 1, 2
"""The levels of diagnostic_msgs."""


class Condition(NamedTuple):
    level: int
    state: str
    advice: str
