"""Message and service types that are known only by name, and their fields."""

import importlib
from functools import reduce
from typing import Any

from spline_pid.errors import ParameterError


def import_interface(name: str) -> Any:
    """`name` is of the form package/msg/Name or package/srv/Name."""
    package, folder, kind = name.split('/')
    try:
        interface = getattr(importlib.import_module(f'{package}.{folder}'), kind, None)
    except ImportError:
        raise ParameterError(f'needs the ROS package {package}, which comes with the driver: '
                             'install it and source its workspace') from None
    if not hasattr(type(interface), '__import_type_support__'):
        raise ParameterError(f'needs the type {name}, which this version of {package} lacks')
    return interface


def get_field(message: Any, path: str) -> Any:
    return reduce(getattr, path.split('.'), message)


def set_field(message: Any, path: str, value: Any) -> None:
    *holders, last = path.split('.')
    setattr(reduce(getattr, holders, message), last, value)
