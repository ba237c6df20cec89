"""The `driver.*` parameters, parsed: which parameters of which nodes take the commands."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings

SHUTTER_UNITS = {'s': 1.0, 'ms': 1e-3, 'us': 1e-6, '100us': 1e-4}
"""Seconds in each unit."""
GAIN_UNITS = ('factor', 'dB', 'mdB', 'ISO', 'range', 'table')
IRIS_UNITS = ('fraction', 'range', 'table')

_NODE_NAME = re.compile(r'/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)

Pair = tuple[str, str]
"""A driver parameter's name and a value, as text until the driver tells its type."""


@dataclass(frozen=True)
class Channel:
    """How one actuator appears among a driver's parameters."""

    actuator: str
    name: str
    unit: str
    range: tuple[float, float] | None
    table: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class DriverProfile:
    """Everything needed to drive one kind of camera."""

    nodes: tuple[str, ...]
    channels: tuple[Channel, ...]
    manual: tuple[tuple[Pair, ...], ...]
    """One entry per switch, each with its alternative spellings."""
    auto: tuple[Pair, ...]
    atomic: bool

    @classmethod
    def from_settings(cls, settings: Settings) -> 'DriverProfile':
        nodes = tuple(dict.fromkeys(_items(settings['driver.node'])))
        for node in nodes:
            if not _NODE_NAME.fullmatch(node):
                raise ParameterError(
                    f'driver.node must hold node names such as /camera/camera, got {node!r}')
        channels = tuple(_channel(settings, actuator) for actuator in ('shutter', 'gain', 'iris')
                         if settings[f'driver.{actuator}.name'])
        manual = tuple(tuple(_pair('driver.manual', option) for option in item.split('|'))
                       for item in _items(settings['driver.manual']))
        auto = tuple(_pair('driver.auto', item) for item in _items(settings['driver.auto']))
        return cls(nodes, channels, manual, auto, settings['driver.atomic'])


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(',') if item.strip()]


def _pair(parameter: str, item: str) -> Pair:
    name, _, value = (part.strip() for part in item.partition('='))
    if not name or not value:
        raise ParameterError(f'{parameter} must hold name=value pairs, got {item!r}')
    return name, value


def _channel(settings: Settings, actuator: str) -> Channel:
    prefix = f'driver.{actuator}'
    low, high = settings[f'{prefix}.range']
    if (low, high) != (0, 0) and low >= high:
        raise ParameterError(f'{prefix}.range must rise, or be [0, 0], got {[low, high]}')
    unit = settings[f'{prefix}.unit']
    table = _table(f'{prefix}.table', settings[f'{prefix}.table']) if unit == 'table' else ()
    return Channel(actuator, settings[f'{prefix}.name'], unit,
                   (low, high) if low < high else None, table)


def _table(parameter: str, text: str) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [_pair(parameter, item) for item in _items(text)]
        table = tuple((float(device), float(physical)) for device, physical in pairs)
    except ValueError:
        table = ()
    rising = all(a[0] < b[0] and 0 <= a[1] < b[1] for a, b in pairwise(table))
    if len(table) < 2 or not rising or not math.isfinite(sum(map(sum, table))):
        raise ParameterError(f'{parameter} must hold two or more rising pairs such as '
                             f'"16=1, 248=15.5", got {text!r}')
    return table
