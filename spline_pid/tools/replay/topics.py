"""Finds the topics of a bag that replay needs."""

from typing import NamedTuple

from spline_pid.control.command import Command
from spline_pid.errors import FrameError, SplinePidError
from spline_pid.tools.replay.bag import (
    CAMERA_INFO,
    COMPRESSED_IMAGE,
    EXPOSURE,
    IMAGE,
    IMU,
    NUMBER,
    REGION,
    TEXT,
    Bag,
)


class Topics(NamedTuple):
    image: str
    setpoint: str | None
    commands: dict[str, str]
    """The actuator of each recorded command topic."""
    answers: str | None
    """The controller's `~/command`."""
    journal: str | None
    exposure: str | None
    """The controller's `~/exposure`."""
    reports: str | None
    """The camera's `frame_exposure`."""
    region: str | None
    imu: str | None
    camera_info: str | None

    @property
    def names(self) -> list[str]:
        return [self.image, *self.commands, *filter(None, [self.answers]), *self.followed]

    @property
    def followed(self) -> list[str]:
        return [topic for topic in (self.setpoint, self.region, self.exposure, self.reports,
                                    self.imu, self.camera_info) if topic]


def find_topics(bag: Bag, wanted: str | None, preferred: str | None = None) -> Topics:
    """`wanted` must be there; `preferred` only settles a choice among several."""
    images = sorted(topic for topic, kind in bag.kinds.items()
                    if kind in (IMAGE, COMPRESSED_IMAGE) and bag.counts[topic])
    name = repr(str(bag.path))
    if not images:
        raise SplinePidError(f'{name} has no image topic with messages')
    named = [topic for topic in images
             if topic.strip('/') == (wanted or preferred or '').strip('/')]
    if not named and (wanted or len(images) > 1):
        problem = f'no image topic {wanted!r}' if wanted else 'several image topics'
        raise SplinePidError(f'{name} has {problem}; choose with --topic among '
                             f'{", ".join(map(repr, images))}')
    image = (named or images)[0]
    commands = {topic: actuator for actuator in Command._fields
                if (topic := _companion(bag, f'{actuator}_cmd', NUMBER, image))}
    answers, journal, exposure = (
        _companion(bag, name, kind, next(iter(commands), image), depth=2)
        for name, kind in (('command', EXPOSURE), ('journal', TEXT), ('exposure', EXPOSURE)))
    if answers and not _holds_exposure(bag, answers):
        answers = None
    controller = next(iter(commands), answers or exposure or image)
    return Topics(image, _companion(bag, 'setpoint', NUMBER, controller), commands, answers,
                  journal, exposure,
                  _companion(bag, 'frame_exposure', EXPOSURE, controller),
                  _companion(bag, 'roi', REGION, controller, or_only=False),
                  _companion(bag, 'imu', IMU, controller) or _only(bag, IMU),
                  _companion(bag, 'camera_info', CAMERA_INFO, image) or _only(bag, CAMERA_INFO))


def _holds_exposure(bag: Bag, topic: str) -> bool:
    """A robot's joints take a JointState named `command` too."""
    try:
        next(bag.messages([topic])).exposure()
    except FrameError:
        return False
    return True


def _only(bag: Bag, kind: str) -> str | None:
    """Whatever its name, since drivers publish under `imu/data` and the like."""
    found = [topic for topic in bag.kinds if bag.kinds[topic] == kind and bag.counts[topic]]
    return found[0] if len(found) == 1 else None


def _companion(bag: Bag, name: str, kind: str, neighbour: str, depth: int = 1,
               or_only: bool = True) -> str | None:
    """The topic of this name in the namespace nearest above `neighbour`, or else the only one.

    A node's private topic lies at a `depth` of 2 in its namespace.
    """
    candidates = [topic for topic in bag.kinds if bag.kinds[topic] == kind
                  and topic.rpartition('/')[2] == name and bag.counts[topic]]
    above = [topic for topic in candidates if neighbour.startswith(
        ''.join(f'{part}/' for part in topic.split('/')[:-depth]))]
    if above:
        return max(above, key=len)
    return candidates[0] if or_only and len(candidates) == 1 else None
