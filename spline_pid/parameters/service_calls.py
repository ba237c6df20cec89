"""The entries of `driver.services`: how a driver's own services stand in for parameters."""

import re
from dataclasses import dataclass

from spline_pid.errors import ParameterError

ROS_NAME = re.compile(r'(~/|/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)
FIELD_PATH = re.compile(r'[A-Za-z]\w*(\.[A-Za-z]\w*)*', re.ASCII)

_FORM = '`set|get|range NAME... via SERVICE PACKAGE/srv/TYPE FIELD=VALUE... -> FIELD=VALUE...`'
_SLOTS = {
    'set': ({'$name', '$value'}, {'$value', '$reason'}),
    'get': ({'$name'}, {'$value', '$reason'}),
    'range': ({'$name'}, {'$low', '$high', '$step', '$reason'}),
}
"""What each verb's request and reply may hold."""

Fields = tuple[tuple[str, str], ...]
"""Dotted field names, each with a literal or a `$` slot."""


@dataclass(frozen=True)
class ServiceCall:
    verb: str
    names: tuple[str, ...]
    """The controls and switches that it serves."""
    service: str
    type: str
    request: Fields
    reply: Fields
    """A literal here is what the field holds on success."""

    @property
    def takes_name(self) -> bool:
        return any(text == '$name' for _, text in self.request)


def parse_service_call(entry: str) -> ServiceCall:
    call, _, reply = entry.partition('->')
    subject, _, target = ' '.join(call.split()).partition(' via ')
    if len(subject.split()) < 2 or len(target.split()) < 2 or subject.split()[0] not in _SLOTS:
        raise ParameterError(f'driver.services must hold entries of the form {_FORM}, '
                             f'got {entry!r}')
    (verb, *names), (service, kind, *request) = subject.split(), target.split()
    if not ROS_NAME.fullmatch(service):
        raise ParameterError(f'driver.services: {service!r} is not a service name')
    check_type_name('driver.services', kind, 'srv')
    parsed = ServiceCall(verb, tuple(names), service, kind, _fields(request, _SLOTS[verb][0]),
                         _fields(reply.split(), _SLOTS[verb][1]))
    fields, side = (parsed.request, 'request') if verb == 'set' else (parsed.reply, 'reply')
    for slot in ('$low', '$high') if verb == 'range' else ('$value',):
        if slot not in dict(fields).values():
            raise ParameterError(f'driver.services: `{subject}` needs a field with {slot} in its '
                                 f'{side}')
    return parsed


def check_type_name(parameter: str, name: str, folder: str) -> None:
    """Only generated interface modules may be imported on a profile's word."""
    if not re.fullmatch(rf'[a-z]\w*/{folder}/[A-Z]\w*', name, re.ASCII):
        raise ParameterError(f'{parameter} needs a type of the form package/{folder}/Name, '
                             f'got {name!r}')


def full_name(name: str, node: str) -> str:
    """A topic or service name as the node of this full name resolves it."""
    if name.startswith('~/'):
        return node + name[1:]
    return name if name.startswith('/') else f'{node.rpartition("/")[0]}/{name}'


def _fields(words: list[str], slots: set[str]) -> Fields:
    fields = tuple(word.partition('=')[::2] for word in words)
    for word, (path, text) in zip(words, fields, strict=True):
        if not FIELD_PATH.fullmatch(path) or not text or (text[0] == '$' and text not in slots):
            raise ParameterError(f'driver.services: expected field=value, with a literal or one of '
                                 f'{", ".join(sorted(slots))} as the value, got {word!r}')
    return fields
