"""Recognises camera drivers by what they offer, whatever their nodes are called."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from spline_pid.errors import ParameterError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.files import values_for
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.service_calls import full_name
from spline_pid.resources import shipped

_NOT_PICTURES = {'depth', 'disparity', 'confidence', 'mask'}
_NEEDS = ('mode', 'image_transport')
_DEVICE_ALONE = 0.5
"""A driver that only names its device counts for less than one with a single control."""


class Offer(NamedTuple):
    """What one node shows of itself. Names of topics and services are full ones."""

    node: str
    topics: frozenset[str]
    parameters: frozenset[str]
    services: frozenset[str]


class Choice(NamedTuple):
    """A way to control a camera."""

    name: str
    """Of a shipped profile; empty for the one that the user gave."""
    profile: DriverProfile
    image_topic: str
    needs: tuple[tuple[str, str], ...] = ()
    """Parameters outside `driver.*` without which this camera cannot be controlled."""

    @property
    def summary(self) -> str:
        profile = f' ({self.name})' if self.name else ''
        return f'{self.profile.nodes[0]}{profile}, with images on {self.image_topic}'

    @property
    def command_line(self) -> str:
        arguments = f'driver_node:={self.profile.nodes[0]} image_topic:={self.image_topic}'
        if self.profile.devices:
            arguments += f' device:={shlex.quote(",".join(self.profile.devices))}'
        return (f'ros2 launch spline_pid ae.launch.py camera:={self.name} {arguments}'
                if self.name else arguments)


def known_kinds(settings: Settings) -> list[Choice]:
    """The user's profile; or, where that is not specific, each shipped one under its values."""
    if (given := DriverProfile.from_settings(settings)).is_specific:
        return [Choice('', given, settings['image_topic'])]
    own = {name: value for name, value in settings.items()
           if name.startswith('driver.') and value != CONTROLLER.specs[name].default}
    kinds = []
    for name, path in shipped('cameras').items():
        with suppress(ParameterError):  # The user's values cannot be meant for this kind.
            merged = CONTROLLER.settings(values_for(path, 'ae_controller') | own)
            needs = tuple((key, merged[key]) for key in _NEEDS
                          if merged[key] != settings[key] == CONTROLLER.specs[key].default)
            kinds.append(Choice(name, DriverProfile.from_settings(merged), merged['image_topic'],
                                needs))
    return kinds


def candidates(offers: Iterable[Offer], kinds: Sequence[Choice]) -> list[Choice]:
    """For each stream of pictures that can be controlled, the kinds that suit it best."""
    ranked: dict[tuple[str, str], list[tuple[tuple[float, ...], Choice]]] = {}
    for offer in sorted(offers):
        for kind in kinds:
            topic = best_topic(offer, kind.image_topic)
            if topic and (offered := _offered(offer, kind.profile)):
                # A shutter in seconds beats one through a table, which a ZED X offers too.
                in_seconds = offered >= 1 and kind.profile.channels[0].unit != 'table'
                choice = kind._replace(profile=replace(kind.profile, nodes=(offer.node,)),
                                       image_topic=topic)
                ranked.setdefault((offer.node, topic), []).append(
                    ((in_seconds, offered, _likeness(topic, kind.image_topic)[0]), choice))
    return [choice for rivals in ranked.values() for rank, choice in rivals
            if rank == max(other for other, _ in rivals)]


def best_topic(offer: Offer, usual: str) -> str:
    """Of a node's image topics, the most like the usual one for its kind; empty if none."""
    # The camera's own name, such as depth_camera, says nothing of one stream.
    own = re.compile(f'^({offer.node}|{offer.node.rpartition("/")[0]})/')
    pictures = [topic for topic in sorted(offer.topics, key=lambda topic: (len(topic), topic))
                if not _NOT_PICTURES & _words(own.sub('', topic))]
    return max(pictures, key=lambda topic: (topic == usual, _likeness(topic, usual)), default='')


def _likeness(topic: str, usual: str) -> tuple[float, float]:
    """The stream's own name, such as `color`, counts before `image_raw` and the namespace."""
    ours, theirs = _words(topic, 2), _words(usual, 2)
    streams = (ours & theirs) - {'image', 'raw', 'rect', 'camera'}
    return len(streams), len(_words(topic) & _words(usual)) / len(_words(topic) | _words(usual))


def _words(topic: str, last_parts: int = 0) -> set[str]:
    return set(re.findall('[a-z]+', ' '.join(topic.lower().split('/')[-last_parts:]))) or {topic}


def _offered(offer: Offer, profile: DriverProfile) -> float:
    """How many of the profile's controls a node has; 0 if it lacks the first, or a switch."""
    has: Mapping[str, bool] = {name: name in offer.parameters for name in profile.names}
    if profile.services:
        has = {name: full_name(call.service, offer.node) in offer.services
               for call in profile.services if call.verb == 'set' for name in call.names}
    controls = [any(has[name] for name in channel.names) for channel in profile.channels]
    switched = any(has[name] for spellings in profile.manual for name, _ in spellings)
    if controls and controls[0] and (switched or not profile.manual):
        return sum(controls)
    return _DEVICE_ALONE if offer.parameters.intersection(profile.device_from[:1]) else 0
