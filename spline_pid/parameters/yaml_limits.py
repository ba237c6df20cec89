"""How much a YAML file may hold. Aliases let a few lines stand for gigabytes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import yaml

from spline_pid.errors import ParameterError

MAX_BYTES = 4 << 20
MAX_VALUES = 250_000
"""Names, values, lists and blocks; a scenario's keyframe is five."""
MAX_DEPTH = 64


class _Extent(NamedTuple):
    values: int = 0
    characters: int = 0
    depth: int = 0


def check_extent(events: Iterable[Any]) -> None:
    """Raise as soon as a parser's events, with each alias spelt out, pass a limit."""
    anchored: dict[str | None, _Extent] = {}
    opened: list[tuple[str | None, int, int]] = []
    deepest = [0]  # For the document and each open collection: the levels seen inside it.
    values = characters = 0
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values, characters))
            deepest.append(0)
            added = _Extent(values=1)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before, characters_before = opened.pop()
            added = _Extent(depth=deepest.pop() + 1)
            anchored[anchor] = _Extent(values - values_before, characters - characters_before,
                                       added.depth)
        elif isinstance(event, yaml.ScalarEvent):
            added = anchored[event.anchor] = _Extent(1, len(event.value))
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _, _ in opened):
                raise ParameterError(f'is nested without end: *{event.anchor} is inside itself')
            added = anchored.get(event.anchor, _Extent())
        else:
            continue
        values, characters = values + added.values, characters + added.characters
        deepest[-1] = max(deepest[-1], added.depth)
        if len(opened) + added.depth > MAX_DEPTH:
            excess = f'is nested more than {MAX_DEPTH} deep'
        elif values > MAX_VALUES:
            excess = f'holds more than {MAX_VALUES:,} names and values'
        elif characters > MAX_BYTES:
            excess = f'holds more than {MAX_BYTES >> 20} MB of text'
        else:
            continue
        raise ParameterError(f'{excess} by line {event.start_mark.line + 1}, counting what '
                             'aliases stand for')
