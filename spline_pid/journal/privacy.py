"""Keeps names, addresses and paths out of what users send in."""

from typing import Any

from spline_pid.parameters.controller import CONTROLLER

_NESTED = frozenset([dict, list])
_HARMLESS_ENDINGS = ('program', 'curve', 'table', '.encoding', 'shutter.name', 'gain.name',
                     'iris.name')
PRIVATE = frozenset(
    name for name, spec in CONTROLLER.specs.items()
    if isinstance(spec.default, str) and not spec.choices and not name.endswith(_HARMLESS_ENDINGS))
"""Any other free text may hold a serial number, a host or a user. No command depends on it."""


def anonymous(value: Any) -> Any:
    """Plain data, with each private parameter at its default wherever it stands."""
    if isinstance(value, dict):
        return {name: CONTROLLER.specs[name].default if name in PRIVATE else anonymous(item)
                for name, item in value.items()}
    if isinstance(value, list) and not _NESTED.isdisjoint(map(type, value)):
        return list(map(anonymous, value))
    return value
