"""What a camera held before we touched it, and how to give that back."""

import math
from dataclasses import dataclass, field
from typing import Any

from spline_pid.drivers.link.survey import Survey

_UNCONFIRMED = 16
"""Writes to one control that are remembered while no reply says which of them it holds."""
_ROUNDING = 0.01
"""Share of a value that a driver may round away."""

Values = dict[str, Any]


@dataclass
class Originals:
    """Plain data, by the driver's names, so that it can be stored for the next run."""

    identity: str
    exact: bool
    """Values go back even where the camera's own auto exposure will replace them."""
    switches: Values = field(default_factory=dict)
    manual: Values = field(default_factory=dict)
    """The switch values that turn its auto exposure off."""
    values: Values = field(default_factory=dict)
    starts: Values = field(default_factory=dict)
    """The first values written, which stand in for those that could not be read."""
    floors: Values = field(default_factory=dict)
    """To write before a value such as usb_cam's -1, which means "leave it alone"."""
    open_iris: Values = field(default_factory=dict)
    shutter: str = ''
    possible: dict[str, list[Any]] = field(default_factory=dict)
    """For each switch and each control that we wrote, what it can hold unless others set it."""

    @classmethod
    def inherited(cls, record: Any, identity: str, survey: Survey) -> 'Originals | None':
        """Those that an earlier run stored, if the camera is still as that run left it."""
        try:
            old = cls(**record)
            untouched = old.identity == identity and all(
                any(_same(survey.found[name], value) for value in values)
                for name, values in old.possible.items() if name in survey.found)
            known = survey.scales.keys() | survey.manual.keys()
            for table in (old.switches, old.manual, old.values, old.starts, old.floors,
                          old.open_iris, old.possible):
                for name in table.keys() - known:
                    del table[name]
        except (TypeError, AttributeError):
            return None
        return old if untouched else None

    def note_survey(self, survey: Survey, starts: Values) -> None:
        """A camera that is taken over again, as after a restart, keeps what was noted first."""
        self.switches = survey.auto | self.switches
        self.manual = survey.manual | self.manual
        self.starts = starts | self.starts
        for name, scale in survey.scales.items():
            if name in survey.found and name not in self.values and name not in self.possible:
                value = self.values[name] = survey.found[name]
                if value < 0 and not scale.takes(value):
                    self.floors[name] = scale.device(scale.limits.low)
            if scale.channel.actuator == 'iris':
                self.open_iris[name] = scale.device(scale.limits.high)
            elif scale.channel.actuator == 'shutter':
                self.shutter = name
        self.note_held({name: value for name, value in survey.found.items()
                        if name in survey.manual or name in self.possible})

    def note_sent(self, batch: Values) -> None:
        for name, value in batch.items():
            before = self.possible.get(name, [self.values[name]] if name in self.values else [])
            if value not in before:
                before = [*before[:1], *before[1:][-_UNCONFIRMED:], value]
            self.possible[name] = before

    def differs(self, name: str, value: Any) -> bool:
        """Whether a control may hold something else, by our doing."""
        return self.possible.get(name, [value]) != [value]

    def note_held(self, held: Values) -> None:
        self.possible |= {name: [value] for name, value in held.items()}

    def batches(self, repeat: bool, open_iris: bool, undo: bool) -> list[Values]:
        """The sets to make, in order. With `repeat`, also of what the camera seems to hold.

        With `undo`, our values did harm, so none may stay for want of an original.

        Writing a value can end auto exposure, and writing manual mode can reset a value. So the
        values come after the switches that stay manual, and before those that do not.
        """
        manual = {name: value for name, value in self.switches.items()
                  if value == self.manual.get(name)}
        automatic = {name: value for name, value in reversed(self.switches.items())
                     if name not in manual}
        # Auto exposure takes the shutter back, but without a switch of its own not always gain.
        known = self.starts | self.values if undo else self.values
        values = {name: value for name, value in known.items()
                  if name in self.possible and (repeat or self.differs(name, value))
                  and (self.exact or undo or not automatic
                       or (len(self.switches) == 1 and name != self.shutter))}
        if open_iris:
            values |= {name: top for name, top in self.open_iris.items() if name in self.possible}
        floors = {name: floor for name, floor in self.floors.items()
                  if name in values and values[name] < 0}
        return list(filter(None, (manual if repeat else {}, floors, values, automatic)))

    @property
    def left_at(self) -> str:
        """The settings that the camera was last known to hold."""
        return ', '.join(f'{name}={values[0]:.6g}' if isinstance(values[0], float)
                         else f'{name}={values[0]}' for name, values in self.possible.items()
                         if values)

    @property
    def left_manual(self) -> bool:
        return all(value in self.possible.get(name, [value])[:1]
                   for name, value in self.manual.items())


def _same(found: Any, ours: Any) -> bool:
    if isinstance(found, int | float) and isinstance(ours, int | float):
        return math.isclose(found, ours, rel_tol=_ROUNDING)
    return bool(found == ours)
