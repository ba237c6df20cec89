"""A driver's controls, reached through its own services as `driver.services` describes them."""

import math
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from spline_pid.control.command import Range
from spline_pid.drivers.link.controls import Description, Outcome, refusal
from spline_pid.drivers.link.conversation import Script
from spline_pid.drivers.literals import typed
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.service_calls import Fields, ServiceCall, full_name
from spline_pid.ros.driver_link.remote import RemoteControls
from spline_pid.ros.interfaces import get_field, import_interface, set_field

_NUMBER_SLOTS = ('$low', '$high', '$step')


class _CallError(Exception):
    """The driver said no; its reason is the message."""


class RemoteServices(RemoteControls):
    """Raises ParameterError if a type is not installed, or does not fit the profile."""

    def __init__(self, node: Node, remote: str, profile: DriverProfile) -> None:
        self._profile = profile
        self._types = {call: import_interface(call.type) for call in profile.services}
        for call, kind in self._types.items():
            _check_fields(call, kind.Request(), call.request)
            _check_fields(call, kind.Response(), call.reply)
        super().__init__(node, {})
        for call, kind in self._types.items():
            try:
                self._clients[call] = node.create_client(kind, full_name(call.service, remote))
            except (RuntimeError, NameValidationException):
                self.destroy()
                raise ParameterError(f'cannot be called on {call.service} as {call.type}; check '
                                     'driver.services') from None

    def readable(self, name: str) -> bool:
        return self._profile.call('get', name) is not None

    def describe(self, name: str) -> Script[Description | None]:
        setter, limits = self._setter(name), self._profile.call('range', name)
        path = next(path for path, text in setter.request if text == '$value')
        kind = type(get_field(self._types[setter].Request(), path))
        query = limits or self._profile.call('get', name)
        try:
            slots = (yield from self._call(query, name)) if query else {}
        except _CallError:
            # A service for one control shows that it exists, even while it cannot be read.
            return None if query and query.takes_name else Description(kind, None)
        return Description(kind, Range(slots['$low'], slots['$high'], max(slots.get('$step', 0), 0))
                           if limits else None)

    def get(self, names: list[str]) -> Script[dict[str, Any]]:
        values = {}
        for name in names:
            if call := self._profile.call('get', name):
                try:
                    values[name] = (yield from self._call(call, name))['$value']
                except _CallError:
                    continue
        return values

    def set(self, values: dict[str, Any]) -> Script[Outcome]:
        outcome = Outcome({}, {})
        for name, value in values.items():
            try:
                slots = yield from self._call(self._setter(name), name, value)
            except _CallError as error:
                outcome.refused[name] = refusal(name, value, str(error))
            else:
                reached = slots.get('$value')
                outcome.held[name] = reached if type(reached) is type(value) else value
        return outcome

    def _setter(self, name: str) -> ServiceCall:
        call = self._profile.call('set', name)
        assert call is not None  # The profile was checked for it.
        return call

    def _call(self, call: ServiceCall, name: str, value: Any = None) -> Script[dict[str, Any]]:
        """Return the reply's slots."""
        request = self._types[call].Request()
        for path, text in call.request:
            given = {'$name': name, '$value': value}.get(text, text)
            if not _fill(request, path, str(given)):
                raise _CallError(f'the field {path} cannot hold it')
        reply = yield self._clients[call], request
        fields = [(path, text, get_field(reply, path)) for path, text in call.reply]
        slots = {text: held for _, text, held in fields if text.startswith('$')}
        for path, text, held in fields:
            if (held != typed(text, type(held)) if text not in slots
                    else isinstance(held, float) and not math.isfinite(held)):
                raise _CallError(slots.get('$reason') or f'{path} is {held}')
        return slots


def _fill(message: Any, path: str, text: str) -> bool:
    """Return whether the field can hold the value. rclpy would wrap it round, or fail to send."""
    kind = type(get_field(message, path))
    value = typed(text, kind)
    if type(value) is not kind:
        return False
    try:
        set_field(message, path, value)
        sent = deserialize_message(serialize_message(message), type(message))
    except (AssertionError, OverflowError, RuntimeError, SystemError):
        return False
    return bool(kind is not int or get_field(sent, path) == value)


def _check_fields(call: ServiceCall, message: Any, fields: Fields) -> None:
    for path, text in fields:
        try:
            kind = type(get_field(message, path))
        except AttributeError:
            raise ParameterError(f'has no field {path} in {call.type}; check '
                                 'driver.services') from None
        kinds = {'$name': (str,), '$reason': (str,), **dict.fromkeys(_NUMBER_SLOTS, (int, float))}
        if kind not in kinds.get(text, (bool, int, float, str)) or not (
                text.startswith('$') or _fill(message, path, text)):
            raise ParameterError(f'cannot take {text} in the field {path} of {call.type}; check '
                                 'driver.services')
