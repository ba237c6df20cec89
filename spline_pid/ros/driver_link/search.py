"""Looks in the graph for a camera's driver and its images. It only asks, and sets nothing."""

import time
from contextlib import suppress
from dataclasses import replace

from rcl_interfaces.srv import ListParameters
from rclpy.node import Node

from spline_pid.drivers.link.conversation import Conversation, NoAnswerError, Script
from spline_pid.drivers.matching import Choice, Offer, best_topic, candidates, known_kinds
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.schema import Settings
from spline_pid.parameters.service_calls import ROS_NAME, full_name
from spline_pid.ros.controller.image_input import resolve_image_topic
from spline_pid.ros.driver_link.remote_parameters import list_names, parameter_client

DISCOVERY_S = 3.0
"""A driver that is running is usually found within this."""
ABSENT_S = 5.0
"""One that missed our first announcement hears the next after 3 s, so it is not blamed before."""

_STEADY_S = 1.0
"""Drivers declare their topics and parameters one by one."""
_ASK_AGAIN_S = 0.5
_PATIENCE_S = 8.0
"""A node that has not listed its parameters by now is taken to have none."""
_SUFFIXES = {'sensor_msgs/msg/Image': '', 'sensor_msgs/msg/CompressedImage': '/compressed'}


def needs_search(profile: DriverProfile) -> bool:
    complete = profile.devices or (profile.nodes and profile.is_specific)
    return profile.find == 'all' or (profile.find == 'driver' and not complete)


def base_topic(node: Node, settings: Settings) -> str:
    """The image topic's full name, without a transport's suffix."""
    return resolve_image_topic(node, {**settings, 'image_transport': 'raw'})


class DriverSearch:
    """If the chosen driver leaves, it looks for it again: some come back under another name."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._image_topic = node, base_topic(node, settings)
        self._profile = DriverProfile.from_settings(settings)
        self._named = [full_name(name, node.get_fully_qualified_name())
                       for name in self._profile.nodes]
        self._kinds = known_kinds(settings)
        self._probes: dict[str, _Probe] = {}
        self._chosen: Choice | None = None
        self._beside: set[str] = set()
        self._others: set[str] = set()
        """Nodes that were there while the chosen one still sent frames, and so are not it."""
        self._started = self._changed = time.monotonic()
        self._seen: list[Choice] = []
        self._last_offers: list[Offer] = []
        self.rivals: list[Choice] = []
        """The candidates, while there are several."""

    @property
    def missing(self) -> str:
        """What is wrong, once it is clear that there is no candidate."""
        now = time.monotonic()
        stirring = now - self._changed < _STEADY_S and now - self._started < ABSENT_S + _PATIENCE_S
        if self._seen or stirring or now - self._started < ABSENT_S:
            return ''
        kinds = ', '.join(kind.name for kind in self._kinds if kind.name) or 'the profile'
        if not self._named:
            images = 'images' if self._profile.find == 'all' else self._image_topic
            return (f'no node that publishes {images} has the controls of {kinds}; start the '
                    'driver, or give camera:= the path of a profile for it')
        if self._named[0] not in self._probes:
            return (f'{self._named[0]} is not running, or publishes no images; start it, check '
                    'its name against `ros2 node list`, or give camera:= and image_topic:=')
        return (f'{self._named[0]} publishes only depth, or lacks the controls of {kinds}; give '
                'camera:= and image_topic:=')

    def poll(self) -> Choice | None:
        """Call a few times a second. Returns the one camera that there is, when it is found."""
        now = time.monotonic()
        if self._chosen is not None:
            if not self._named and now - self._changed > _STEADY_S:
                self._changed = now
                self._watch(self._chosen)
            return None
        publishers = self._image_publishers()
        offers = self._offers(publishers)
        found = self._candidates(offers, publishers)
        # Until there is a candidate, any news of a node may be its first sign.
        news = not found and offers != self._last_offers
        self._last_offers = offers
        if news or found != self._seen or any(probe.awaited for probe in self._probes.values()):
            self._seen, self._changed = found, now
        if now - self._changed < _STEADY_S or (
                not self._named and now - self._started < DISCOVERY_S):
            return None
        self.rivals = found if len(found) > 1 else []
        if len(found) != 1:
            return None
        self.close()
        (choice,), self._seen = found, []
        self._chosen = choice
        self._kinds = [kind for kind in self._kinds if kind.name == choice.name]
        return choice._replace(profile=replace(
            choice.profile, nodes=self._profile.nodes or choice.profile.nodes))

    def frame_arrived(self) -> None:
        self._others |= self._beside
        self._beside.clear()

    def close(self) -> None:
        while self._probes:
            self._probes.popitem()[1].destroy()

    def _watch(self, chosen: Choice) -> None:
        publishers = self._image_publishers()
        if chosen.profile.nodes[0] in publishers:
            self._beside = {name for name, topics in publishers.items()
                            if chosen.image_topic not in topics} - {chosen.profile.nodes[0]}
        else:
            self._chosen, self._beside = None, set()

    def _image_publishers(self) -> dict[str, set[str]]:
        """By node. A compressed topic goes by the name of the raw one."""
        publishers: dict[str, set[str]] = {}
        for topic, kinds in self._node.get_topic_names_and_types():
            if not _is_public(topic):
                continue
            for suffix in (_SUFFIXES[kind] for kind in kinds if kind in _SUFFIXES):
                for info in self._node.get_publishers_info_by_topic(topic):
                    name = f'{info.node_namespace.rstrip("/")}/{info.node_name}'
                    # Until a publisher's node is discovered, its namespace is a placeholder.
                    if ROS_NAME.fullmatch(name) and name.startswith('/') and topic.endswith(suffix):
                        publishers.setdefault(name, set()).add(topic.removesuffix(suffix))
        publishers.pop(self._node.get_fully_qualified_name(), None)
        return publishers

    def _offers(self, publishers: dict[str, set[str]]) -> list[Offer]:
        nodes = publishers.keys() & self._named[:1] if self._named else (
            publishers.keys() - self._others)
        for name in self._probes.keys() - nodes:
            self._probes.pop(name).destroy()
        for name in nodes - self._probes.keys():
            self._probes[name] = _Probe(self._node, name)
        return [probe.offer(publishers[name]) for name, probe in self._probes.items()]

    def _candidates(self, offers: list[Offer], publishers: dict[str, set[str]]) -> list[Choice]:
        streams = [Choice('', replace(self._profile, nodes=(offer.node,)), topic)
                   for offer in offers if (topic := best_topic(offer, self._image_topic))]
        if self._named and self._profile.is_specific:
            # Nothing is left to recognise, and the link will say what does not fit.
            return streams
        if self._profile.find == 'all':
            # Where the device is named, a driver need only bring the pictures.
            return candidates(offers, self._kinds) or (streams if self._profile.devices else [])
        ours = frozenset([self._image_topic])
        found = candidates([offer._replace(topics=ours) for offer in offers
                            if ours <= offer.topics], self._kinds)
        # The images may have passed through another node, such as a rectifier.
        if not found and (self._named or any(ours <= topics for topics in publishers.values())):
            found = candidates([offer._replace(topics=ours) for offer in offers], self._kinds)
        return found


def _is_public(topic: str) -> bool:
    """Middleware adds hidden topics of its own, some under names that rclpy refuses."""
    return bool(ROS_NAME.fullmatch(topic)) and '/_' not in topic


class _Probe:
    """Keeps asking one node what it offers."""

    def __init__(self, node: Node, name: str) -> None:
        self._node, self._name = node, name
        self._client = parameter_client(node, name, ListParameters)
        self._conversation = Conversation()
        self._parameters: list[str] | None = None
        self._services: frozenset[str] = frozenset()
        self._created = self._due = time.monotonic()

    @property
    def awaited(self) -> bool:
        return (self._parameters is None and self._client.srv_name in self._services
                and time.monotonic() - self._created < _PATIENCE_S)

    def offer(self, topics: set[str]) -> Offer:
        self._conversation.check_deadline()
        namespace, _, name = self._name.rpartition('/')
        with suppress(RuntimeError):  # It has just left.
            self._services = frozenset(service for service, _ in (
                self._node.get_service_names_and_types_by_node(name, namespace or '/')))
        if (time.monotonic() >= self._due and not self._conversation.busy
                and self._client.service_is_ready()):
            self._conversation.run(self._ask())
        return Offer(self._name, frozenset(topics), frozenset(self._parameters or ()),
                     self._services)

    def destroy(self) -> None:
        self._conversation.abandon()
        self._node.destroy_client(self._client)

    def _ask(self) -> Script[None]:
        with suppress(NoAnswerError):
            self._parameters = yield from list_names(self._client)
        self._due = time.monotonic() + _ASK_AGAIN_S
