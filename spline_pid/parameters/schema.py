"""How a parameter is defined, and how values are checked against their definitions."""

import difflib
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from spline_pid.errors import ParameterError

Settings = Mapping[str, Any]
"""A complete, validated set of values, by dotted name."""

_MAX_WARNINGS = 20
_MAX_SHOWN = 200
"""Characters of a refused value that an error repeats."""
_SMALLEST, _LARGEST = 1e-20, 1e20
"""Past these sizes no value means anything, and quotients and powers overflow."""


@dataclass(frozen=True)
class Spec:
    """One parameter. Its type is that of its default; a tuple is a list of reals."""

    name: str
    default: bool | int | float | str | tuple[float, ...]
    description: str
    unit: str = ''
    limits: tuple[float, float] | None = None
    exclusive: bool = False
    choices: tuple[Any, ...] = ()
    takes_list: bool = False
    """Text made of comma-separated items, which may also be given as a list of strings."""
    read_only: bool = False

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return 'one of ' + ', '.join(str(c) if c != '' else "''" for c in self.choices)
        if isinstance(self.default, bool):
            return 'true or false'
        if isinstance(self.default, str):
            return 'text'
        kind = 'a whole number' if isinstance(self.default, int) else 'a number'
        if isinstance(self.default, tuple):
            kind = f'{len(self.default)} numbers'
        if self.limits is None:
            return kind
        low, high = self.limits
        if self.exclusive:
            return f'{kind} strictly between {low:g} and {high:g}'
        return f'{kind} from {low:g} to {high:g}'

    def convert(self, value: Any) -> Any:
        """Return the value in this parameter's own type, or raise ParameterError."""
        try:
            converted = self._typed(value)
            if self.choices and converted not in self.choices:
                raise ValueError(value)
        except (ValueError, OverflowError):
            unit = f' ({self.unit})' if self.unit else ''
            raise ParameterError(
                f'{self.name} must be {self.allowed}{unit}, got {shown(value)}') from None
        for number in converted if isinstance(converted, tuple) else [converted]:
            if isinstance(number, float) and not is_workable(number):
                fault = 'large' if abs(number) > 1 else 'close to 0'
                raise ParameterError(f'{self.name} is too {fault} to compute with, got {number!r}')
        return converted

    def _typed(self, value: Any) -> Any:
        if isinstance(self.default, bool | str):
            if self.takes_list and _is_list(value) and all(isinstance(v, str) for v in value):
                return ', '.join(value)
            if not isinstance(value, type(self.default)):
                raise ValueError(value)
            return next((choice for choice in self.choices
                         if str(choice).lower() == str(value).lower()), value)
        if isinstance(self.default, tuple):
            # `ros2 param set` sends a list that mixes whole and real numbers as text.
            items = value.strip('[] ').split(',') if isinstance(value, str) else value
            if not _is_list(items) or len(items) != len(self.default):
                raise ValueError(value)
            return tuple(self._number(item) for item in items)
        number = self._number(value)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise ValueError(value)
        return int(number)

    def _number(self, value: Any) -> float:
        # Text is let through because `ros2 param set` sends 1e-5 as text.
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise ValueError(value)
        number = float(value)
        low, high = self.limits or (-math.inf, math.inf)
        inside = low < number < high if self.exclusive else low <= number <= high
        if not inside or not math.isfinite(number):
            raise ValueError(value)
        return number


class Schema:
    """All the parameters of one node, and the rules that tie them together."""

    def __init__(self, specs: Iterable[Spec], *rules: Callable[[Settings], object]) -> None:
        self.specs = {spec.name: spec for spec in specs}
        self._rules = rules

    def settings(self, changes: Settings | None = None, base: Settings | None = None) -> Settings:
        """Return `base`, or the defaults, with all of `changes` applied; or raise."""
        values = dict(base or {name: spec.default for name, spec in self.specs.items()})
        for name, value in (changes or {}).items():
            if name not in self.specs:
                raise ParameterError(self.unknown(name))
            values[name] = self.specs[name].convert(value)
        for rule in self._rules:
            rule(values)
        return values

    def limits(self, name: str) -> tuple[float, float]:
        return self.specs[name].limits or (-math.inf, math.inf)

    def known(self, given: Settings, warn: Callable[[str], object],
              foreign: Collection[str] = ()) -> dict[str, Any]:
        """Keep this schema's values. Warn of names that are not ROS's or `foreign` either."""
        strays = [name for name in given
                  if name not in self.specs and name not in foreign and not is_ros_parameter(name)]
        for name in strays[:_MAX_WARNINGS]:
            warn(self.unknown(name))
        if len(strays) > _MAX_WARNINGS:
            warn(f'{len(strays)} unknown parameters in all')
        return {name: value for name, value in given.items() if name in self.specs}

    def unknown(self, name: str) -> str:
        """Say that a name is unknown, and which is nearest."""
        nearest = difflib.get_close_matches(str(name), self.specs, n=1, cutoff=0.0)[0]
        return f'unknown parameter {name!r}; the nearest name is {nearest!r}'


def is_workable(number: float) -> bool:
    """Whether a number is 0 or of a size that the arithmetic can take."""
    return number == 0 or _SMALLEST <= abs(number) <= _LARGEST


def shown(value: Any) -> str:
    """A refused value, short enough for one line."""
    text = 'no value' if value is None else repr(value)
    return text if len(text) <= _MAX_SHOWN else f'{text[:_MAX_SHOWN]}...'


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def is_ros_parameter(name: str) -> bool:
    """Whether rclpy itself owns this name on every node."""
    return name in ('use_sim_time', 'start_type_description_service') or name.startswith(
        'qos_overrides.')
