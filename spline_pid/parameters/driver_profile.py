"""The `driver.*` parameters, parsed: which controls of which nodes take the commands."""

import os
import re
from dataclasses import dataclass

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Settings, shown
from spline_pid.parameters.service_calls import (
    FIELD_PATH,
    ROS_NAME,
    ServiceCall,
    check_type_name,
    parse_service_call,
)
from spline_pid.parameters.tables import rising_pairs

SHUTTER_UNITS = {'s': 1.0, 'ms': 1e-3, 'us': 1e-6, '100us': 1e-4}
"""Seconds in each unit."""
GAIN_UNITS = ('factor', 'dB', 'mdB', 'ISO', 'range', 'table')
IRIS_UNITS = ('fraction', 'range', 'table')
METADATA_FIELDS = ('shutter', 'gain', 'limit', 'auto')

_ACTUATORS = ('shutter', 'gain', 'iris')
_DEVICE_FROM = re.compile(r'([\w.]+)(?: +unless +([\w.]+))?', re.ASCII)
_NODE_NAME = re.compile(r'/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)

Pair = tuple[str, str]
"""A driver parameter's name and a value, as text until the driver tells its type."""
Table = tuple[tuple[float, float], ...]
"""A driver's values, each with the physical one."""


@dataclass(frozen=True)
class Channel:
    """How one actuator appears among a driver's controls."""

    actuator: str
    name: str
    """With its alternatives, as in `a|b`."""
    unit: str
    range: tuple[float, float] | None
    table: Table

    @property
    def names(self) -> list[str]:
        return [name.strip() for name in self.name.split('|')]


@dataclass(frozen=True)
class MetadataSource:
    """Where a driver says what each frame was taken with."""

    topic: str
    type: str
    paths: tuple[Pair, ...]
    """Of METADATA_FIELDS, those that it holds, each with its dotted path."""
    iris: 'MetadataSource | None' = None
    """For an iris that has a topic of its own."""


@dataclass(frozen=True)
class DriverProfile:
    """Everything needed to drive one kind of camera."""

    nodes: tuple[str, ...]
    channels: tuple[Channel, ...]
    manual: tuple[tuple[Pair, ...], ...]
    """One entry per switch, each with its alternative spellings."""
    auto: tuple[Pair, ...]
    atomic: bool
    interval: float
    services: tuple[ServiceCall, ...]
    metadata: MetadataSource | None
    find: str
    repeat_switches: bool
    devices: tuple[str, ...]
    device_from: tuple[str, ...]
    """The driver's parameter that names its device, and any that means it has none."""
    tables: tuple[tuple[str, Table], ...]
    """By actuator, to replace what is assumed of a device's controls."""

    @classmethod
    def from_settings(cls, settings: Settings) -> 'DriverProfile':
        nodes = tuple(dict.fromkeys(_items(settings['driver.node'])))
        for node in nodes:
            if not _NODE_NAME.fullmatch(node):
                raise ParameterError(
                    f'driver.node must hold node names such as /camera/camera, got {node!r}')
        channels = tuple(_channel(settings, actuator) for actuator in _ACTUATORS
                         if settings[f'driver.{actuator}.name'])
        manual = tuple(tuple(_pair('driver.manual', option) for option in item.split('|'))
                       for item in _items(settings['driver.manual']))
        auto = tuple(_pair('driver.auto', item) for item in _items(settings['driver.auto']))
        services = tuple(map(parse_service_call, _items(settings['driver.services'])))
        devices, device_from = _devices(settings), _device_from(settings)
        tables = tuple((actuator, _table(settings, actuator)) for actuator in _ACTUATORS
                       if (devices or device_from)
                       and settings[f'driver.{actuator}.unit'] == 'table')
        profile = cls(nodes, channels, manual, auto, settings['driver.atomic'],
                      settings['driver.interval'], services, _metadata(settings),
                      settings['driver.find'], settings['driver.repeat_switches'], devices,
                      device_from, tables)
        for name in profile.names if services else ():
            if profile.call('set', name) is None:
                raise ParameterError(f'driver.services has no `set` entry for {name}')
        return profile

    @property
    def names(self) -> list[str]:
        """Of every control and switch, in every spelling."""
        return [*(name for channel in self.channels for name in channel.names),
                *(name for spellings in self.manual for name, _ in spellings)]

    @property
    def is_specific(self) -> bool:
        """It describes one kind of driver, and does not just add to a shipped profile."""
        return bool(self.channel('shutter') or self.services or self.device_from)

    def channel(self, actuator: str) -> Channel | None:
        return next((channel for channel in self.channels if channel.actuator == actuator), None)

    def call(self, verb: str, name: str) -> ServiceCall | None:
        return next((c for c in self.services if c.verb == verb and name in c.names), None)


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(',') if item.strip()]


def _pair(parameter: str, item: str) -> Pair:
    name, _, value = (part.strip() for part in item.partition('='))
    if not name or not value:
        raise ParameterError(f'{parameter} must hold name=value pairs, got {item!r}')
    return name, value


def _devices(settings: Settings) -> tuple[str, ...]:
    paths = _items(settings['driver.device'])
    if not all(path.isprintable() for path in paths):
        raise ParameterError('driver.device must hold paths such as /dev/video0, got '
                             f'{shown(settings["driver.device"])}')
    return tuple(dict.fromkeys(map(device_named, paths)))


def device_named(name: str) -> str:
    """The path for what a user typed, which may be a camera's number."""
    return f'/dev/video{name}' if name.isascii() and name.isdigit() else os.path.expanduser(name)


def _device_from(settings: Settings) -> tuple[str, ...]:
    if not (text := settings['driver.device_from'].strip()):
        return ()
    if (match := _DEVICE_FROM.fullmatch(text)) is None:
        raise ParameterError('driver.device_from must name a parameter, as in video_device or '
                             f'`index unless file`, got {shown(text)}')
    return tuple(filter(None, match.groups()))


def _channel(settings: Settings, actuator: str) -> Channel:
    prefix = f'driver.{actuator}'
    low, high = settings[f'{prefix}.range']
    if (low, high) != (0, 0) and low >= high:
        raise ParameterError(f'{prefix}.range must rise, or be [0, 0], got {[low, high]}')
    unit = settings[f'{prefix}.unit']
    table = _table(settings, actuator) if unit == 'table' else ()
    channel = Channel(actuator, settings[f'{prefix}.name'], unit,
                      (low, high) if low < high else None, table)
    if not all(channel.names):
        raise ParameterError(f'{prefix}.name must be a name, or several as in a|b, '
                             f'got {channel.name!r}')
    return channel


def _metadata(settings: Settings) -> MetadataSource | None:
    topic, kind = settings['driver.metadata.topic'], settings['driver.metadata.type']
    iris_topic = settings['driver.metadata.iris_topic']
    for parameter, name in (('topic', topic), ('iris_topic', iris_topic)):
        if name and (not ROS_NAME.fullmatch(name) or name.startswith('~')):
            raise ParameterError(f'driver.metadata.{parameter} must be a topic name, got {name!r}')
    iris = MetadataSource(iris_topic, 'std_msgs/msg/Int32', (('iris', 'data'),)) if (
        iris_topic) else None
    if not topic:
        return iris
    check_type_name('driver.metadata.type', kind, 'msg')
    paths = {field: settings[f'driver.metadata.{field}'] for field in METADATA_FIELDS}
    for field, path in paths.items():
        if (path or (field == 'shutter' and not paths['auto'])) and not FIELD_PATH.fullmatch(path):
            raise ParameterError(f'driver.metadata.{field} must name a field, such as '
                                 f'json_data.exposure, got {path!r}')
    return MetadataSource(topic, kind, tuple(item for item in paths.items() if item[1]), iris)


def _table(settings: Settings, actuator: str) -> Table:
    parameter = f'driver.{actuator}.table'
    text = settings[parameter]
    table = tuple(rising_pairs(text) or ())
    if len(table) < 2 or table[0][1] < 0:
        raise ParameterError(f'{parameter} must hold two or more rising pairs such as '
                             f'"16=1, 248=15.5", got {text!r}')
    return table
