"""Finds the topics of a bag that replay needs."""

from typing import NamedTuple

from spline_pid.control.command import Command
from spline_pid.errors import SplinePidError
from spline_pid.tools.replay.bag import COMPRESSED_IMAGE, IMAGE, NUMBER, Bag


class Topics(NamedTuple):
    image: str
    setpoint: str | None
    commands: dict[str, str]
    """The actuator of each recorded command topic."""

    @property
    def names(self) -> list[str]:
        return [self.image, *self.commands, *filter(None, [self.setpoint])]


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
                if (topic := _companion(bag, f'{actuator}_cmd', image))}
    return Topics(image, _companion(bag, 'setpoint', next(iter(commands), image)), commands)


def _companion(bag: Bag, name: str, neighbour: str) -> str | None:
    """The topic of this name in the namespace nearest above `neighbour`, or else the only one."""
    candidates = [topic for topic, kind in bag.kinds.items()
                  if kind == NUMBER and topic.rpartition('/')[2] == name and bag.counts[topic]]
    above = [topic for topic in candidates if neighbour.startswith(topic.removesuffix(name))]
    return max(above, key=len) if above else candidates[0] if len(candidates) == 1 else None
