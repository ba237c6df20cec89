"""The state of the controller's objects as plain data, and back."""

import math
import sys
from collections import deque
from typing import Any

import numpy as np

from spline_pid.errors import SplinePidError

_PACKAGE = 'spline_pid.control.'
_DTYPES = ('float64', 'float32', 'int64', 'int32', 'bool')


class Encoder:
    """Gives only what JSON can hold. An object that is met again is named by its number."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {'float': repr(value)}
        if value is None or isinstance(value, (int, float, str)):
            return value
        if isinstance(value, np.ndarray):
            return {'array': self.encode(value.ravel().tolist()) if not np.isfinite(value).all()
                    else value.ravel().tolist(), 'shape': list(value.shape), 'of': value.dtype.name}
        if isinstance(value, dict):
            return {'dict': {name: self.encode(item) for name, item in value.items()}}
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, deque):
            return {'deque': self.encode(list(value)), 'most': value.maxlen}
        if type(value) is tuple:
            return {'tuple': self.encode(list(value))}
        kind = f'{type(value).__module__.removeprefix(_PACKAGE)}.{type(value).__name__}'
        if isinstance(value, tuple):
            return {'record': kind, 'fields': self.encode(list(value))}
        if id(value) in self._numbers:
            return {'again': self._numbers[id(value)]}
        self._numbers[id(value)] = len(self._numbers)
        return {'object': kind, 'fields': self.encode(vars(value))}


class Decoder:
    """Makes only the controller's own classes, and runs none of their code."""

    def __init__(self) -> None:
        self._objects: list[Any] = []

    def decode(self, data: Any) -> Any:
        match data:
            case None | int() | float() | str():
                return data
            case list():
                return [self.decode(item) for item in data]
            case {'float': str(text)}:
                return float(text)
            case {'array': list(values), 'shape': list(shape), 'of': dtype} if dtype in _DTYPES:
                return np.array(self.decode(values), dtype).reshape(shape)
            case {'dict': dict(items)}:
                return {name: self.decode(item) for name, item in items.items()}
            case {'deque': list(items), 'most': most}:
                return deque(self.decode(items), most)
            case {'tuple': list(items)}:
                return tuple(self.decode(items))
            case {'record': str(kind), 'fields': list(fields)}:
                return _class(kind)._make(self.decode(fields))
            case {'again': int(number)}:
                return self._objects[number]
            case {'object': str(kind), 'fields': fields}:
                self._objects.append(made := object.__new__(_class(kind)))
                vars(made).update(self.decode(fields))
                return made
        raise SplinePidError(f'{data!r:.60} is no part of a controller')


def _class(kind: str) -> Any:
    module, _, name = kind.rpartition('.')
    found = getattr(sys.modules.get(_PACKAGE + module), name, None)
    if not isinstance(found, type) or found.__module__ != _PACKAGE + module:
        raise SplinePidError(f'this release has no part called {kind:.60}')
    return found
