"""Reads each frame's exposure from a driver's metadata in a bag, through the camera profiles."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from spline_pid.control.command import Command
from spline_pid.drivers.matching import known_kinds
from spline_pid.drivers.metadata import Report, check_length, read_report
from spline_pid.drivers.units import Scale
from spline_pid.errors import FrameError, SplinePidError
from spline_pid.parameters.driver_profile import DriverProfile, MetadataSource, Pair
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.service_calls import full_name
from spline_pid.tools.replay.bag import Bag, Message

_JSON_FIELDS = 'std_msgs/Header header\nstring json_data'
_DEFINITIONS = {
    'realsense2_camera_msgs/Metadata': _JSON_FIELDS, 'orbbec_camera_msgs/Metadata': _JSON_FIELDS,
    'flir_camera_msgs/ImageMetaData': 'std_msgs/Header header\nuint64 camera_time\n'
    'int16 brightness\nuint32 exposure_time\nuint32 max_exposure_time\nfloat32 gain'}
"""For bags that hold none, such as Humble's sqlite3."""
_ADVERTISED = {'rgb_camera.gain': (0.0, 128.0)}
"""Ranges that a running driver would tell."""
_STALE_UNDER_AUTO = {'rgb_camera.exposure': 'json_data.auto_exposure'}
"""Shutters for which a camera may repeat its manual setting, and the field that says when."""


class Metadata:
    def __init__(self, bag: Bag, topic: str, profile: DriverProfile,
                 source: MetadataSource) -> None:
        self._bag, self.topic, self._paths = bag, topic, source.paths
        self._decode = bag.decoder(topic, _DEFINITIONS.get(bag.kinds[topic], ''))
        self._channels = {
            channel.actuator: dataclasses.replace(
                channel, range=channel.range or _ADVERTISED.get(channel.name))
            for channel in profile.channels if channel.actuator in dict(source.paths)}
        self._scales = {actuator: Scale(channel, None, is_integer=False)
                        for actuator, channel in self._channels.items()}
        self._gains: set[float] = set()
        self._unstamped = False

    def exposure(self, message: Message) -> tuple[float, Command] | None:
        """Its frame's stamp, or 0, and NaN for what it lacks. Raises FrameError."""
        report = self._report(message, self._paths)
        if 'shutter' not in report.values:
            return None
        shutter, gain = (self._scales[name].measured(report.values[name])
                         if name in self._scales and name in report.values else math.nan
                         for name in ('shutter', 'gain'))
        self._unstamped |= not report.stamp
        if len(self._gains) < 2 and gain > 0:
            self._gains.add(gain)
        return (report.stamp, Command(math.nan, shutter, gain)) if shutter > 0 else None

    def check_is_live(self) -> None:
        """Raises SplinePidError if it only repeats a setting that auto exposure overrode."""
        if switch := _STALE_UNDER_AUTO.get(self._channels['shutter'].name):
            seen = set()
            for values in self._all_values((*self._paths, ('auto', switch))):
                if values.get('auto'):
                    seen.add((values.get('shutter'), values.get('gain')))
                if len(seen) > 1:
                    return
            if seen:
                raise SplinePidError(f"{self.topic!r} says that the camera's auto exposure was "
                                     'on, and only repeats the manual setting')

    @property
    def caveats(self) -> Iterator[str]:
        if self._unstamped:
            yield f'{self.topic!r} has no stamps, so a change may be placed a frame or two off'
        if len(self._gains) > 1 and self._channels['gain'].unit == 'range':
            yield (f'the gain on {self.topic!r} has no published law, so one is assumed; give '
                   'the --params-file that calibrate wrote')

    def _all_values(self, paths: tuple[Pair, ...]) -> Iterator[dict[str, float]]:
        for message in self._bag.messages([self.topic]):
            with suppress(FrameError):
                yield self._report(message, paths).values

    def _report(self, message: Message, paths: tuple[Pair, ...]) -> Report:
        check_length(message.data)
        return read_report(_plain(self._decode(message)), paths)


def find_metadata(bag: Bag, image_topic: str, settings: Settings) -> Metadata | None:
    """By the profile in `settings`, or else by the shipped one that suits the bag best."""
    image = image_topic.removesuffix('/compressed')
    # Profiles that share a message type differ in their stream, such as color and infra1.
    for kind in sorted(known_kinds(settings),
                       key=lambda kind: _stream(kind.image_topic) != _stream(image)):
        source = kind.profile.metadata
        if source and 'shutter' in dict(source.paths) and kind.profile.channel('shutter'):
            topic = full_name(source.topic, image)
            if bag.counts[topic] and bag.kinds[topic] == source.type.replace('/msg/', '/'):
                return Metadata(bag, topic, kind.profile, source)
    return None


def _stream(topic: str) -> str:
    return topic.rpartition('/')[0].rpartition('/')[2].rstrip('0123456789')


def _plain(value: Any) -> Any:
    """A decoded message as the dictionaries and lists that a profile's paths lead through."""
    if isinstance(value, list):
        return list(map(_plain, value))
    if not dataclasses.is_dataclass(value):
        return value
    fields = {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    is_pair = isinstance(fields.get('key'), str) and 'value' in fields
    return {fields['key']: fields['value']} if is_pair else fields
