"""The journal as plain data, and back. Traces and `~/journal` share this form."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from spline_pid import __version__
from spline_pid.control.command import Command, Range
from spline_pid.control.meter.aim import Pixels
from spline_pid.control.statistics import BANDS, Statistics
from spline_pid.control.status import (
    CONVERGED,
    DISABLED,
    HELD,
    SEARCHING,
    TOO_BRIGHT,
    TOO_DARK,
    Result,
)
from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER

Entry = tuple[Any, ...]
"""The name of a method of AutoExposure, and its arguments.

A `step` ends with the setpoint in use, and the result. Two are not calls: `skip` is a frame that
could not be metered, and `note` what diagnostics said.
"""

FORMAT, VERSION = 'spline_pid journal', 1
ENCODER = json.JSONEncoder(separators=(',', ':'))

_STATES = (SEARCHING, CONVERGED, TOO_DARK, TOO_BRIGHT, DISABLED, HELD)


class Start(NamedTuple):
    """The controller, just before the first entry."""

    parameters: dict[str, Any]
    changed: list[str]
    """The parameters that were changed since its launch."""
    region: Pixels | None
    state: dict[str, Any] | None
    """None if it has only just been made, which any later release can repeat."""


def heading() -> dict[str, Any]:
    return {'format': FORMAT, 'version': VERSION, 'release': __version__}


def encoded(value: Any) -> str:
    """Compact JSON, with floats that come back exactly."""
    return ENCODER.encode(value)


def plain_start(start: Start) -> dict[str, Any]:
    return {**start._asdict(), 'region': plain(start.region)}


def plain(value: Any) -> Any:
    """Of an entry. JSON has no NaN or infinity, so they become text."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    """Round whatever takes a journal's data apart, or acts on it."""
    try:
        yield
    except SplinePidError as error:
        raise SplinePidError(f'{name}: {error}') from None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
            RecursionError) as error:
        raise SplinePidError(
            f'{name} is damaged ({type(error).__name__}: {error!s:.120})') from None


def read_heading(document: Any) -> str:
    """The release that wrote it."""
    if not isinstance(document, dict) or document.get('format') != FORMAT:
        raise SplinePidError('it was not written by ~/save, ~/journal or webcam --report')
    if document['version'] != VERSION:
        raise SplinePidError(f'its format has version {document["version"]!r:.20}, and this '
                             f'release reads {VERSION}; upgrade spline_pid')
    return f'{document["release"]!s:.20}'


def read_start(data: Any) -> Start:
    return Start(_parameters(data['parameters']), list(map(str, data['changed'])),
                 _region(data['region']), None if data['state'] is None else dict(data['state']))


def read_entry(data: Any) -> Entry:
    name, *values = data
    return (name, *(read(value) for read, value in zip(_READERS[name], values, strict=True)))


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _parameters(data: Any) -> dict[str, Any]:
    return {name: CONTROLLER.specs[name].convert(value) for name, value in data.items()
            if name in CONTROLLER.specs}


def _command(data: Any) -> Command:
    return Command(*map(float, data))


def _bands(data: Any) -> Any:
    return np.array(data, np.int32).reshape(BANDS)


def _statistics(data: Any) -> Statistics:
    brightness, quantum, basis, bands, backdrop, highlight, share = data
    return Statistics(float(brightness), float(quantum), int(basis), _bands(bands),
                      _optional(_bands)(backdrop), float(highlight), float(share))


def _result(data: Any) -> Result:
    *numbers, state = data
    fields: list[Any] = [*map(float, numbers), _STATES[_STATES.index(state)]]
    return Result(*fields)


def _region(data: Any) -> Pixels | None:
    if data is None:
        return None
    x, y, width, height = map(int, data)
    return x, y, width, height


_READERS: dict[str, tuple[Callable[[Any], Any], ...]] = {
    'step': (_optional(float), _statistics, _optional(lambda pair: tuple(map(float, pair))),
             _optional(float), float, _result),
    'configure': (_parameters,),
    'skip': (),
    'once': (),
    'release': (),
    'adopt': (_command, lambda data: {name: Range(*map(float, limits))
                                      for name, limits in data.items()}, bool),
    'accept': (_optional(_command),),
    'report': (float, float, float),
    'aim': (_region,),
    'note': (lambda states: list(map(str, states)),),
}
