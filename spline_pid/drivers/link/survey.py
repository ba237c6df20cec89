"""Asks a driver what it has of the controls that a profile names."""

import difflib
import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from spline_pid.control.command import Command
from spline_pid.drivers.link.controls import Controls, Description
from spline_pid.drivers.link.conversation import Script
from spline_pid.drivers.literals import typed
from spline_pid.drivers.units import Scale
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import Channel, DriverProfile

_USUAL_WORDS = {'shutter': 'expos|shutter', 'gain': 'gain|iso', 'iris': 'iris|aperture'}
_SWITCH_WORDS = 'auto|enable|mode'


@dataclass
class Survey:
    scales: dict[str, Scale] = field(default_factory=dict)
    """By the driver's name for the control, as is everything here."""
    manual: dict[str, Any] = field(default_factory=dict)
    """The switch values that turn the driver's auto exposure off."""
    found: dict[str, Any] = field(default_factory=dict)
    """The values that could be read."""
    auto: dict[str, Any] = field(default_factory=dict)
    """The switch values to leave behind."""
    automatic: dict[str, Any] = field(default_factory=dict)
    """Those that turn its auto exposure on, even if it was off."""
    untyped: set[str] = field(default_factory=set)
    absent: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def was_manual(self) -> bool:
        return all(self.found.get(name) == value for name, value in self.manual.items())

    @property
    def mode_unknown(self) -> bool:
        return any(name not in self.found for name in self.auto)

    def note_report(self, reported: dict[str, float]) -> None:
        """Metadata may tell what a switch without a getter holds, and then the manual values."""
        if (automatic := reported.get('auto')) is not None:
            for name in self.auto.keys() - self.found.keys():
                self.found[name] = self.auto[name] = (self.auto if automatic else self.manual)[name]
        for name, scale in self.scales.items() if self.manual and self.was_manual else ():
            if not math.isnan(seen := scale.measured(
                    reported.get(scale.channel.actuator, math.nan))):
                self.found.setdefault(name, scale.device(seen))

    def scale(self, actuator: str) -> Scale | None:
        return next((s for s in self.scales.values() if s.channel.actuator == actuator), None)

    def values(self, command: Command) -> dict[str, Any]:
        return {name: scale.device(getattr(command, scale.channel.actuator))
                for name, scale in self.scales.items()}

    def first_values(self, reported: dict[str, float], last: Command | None,
                     assumed: Command) -> dict[str, Any]:
        """Those least likely to show in the picture."""
        values = self.values(last or assumed)
        for name, scale in self.scales.items():
            seen = scale.measured(reported.get(scale.channel.actuator, math.nan))
            if not math.isnan(seen):
                values[name] = scale.device(seen)
            # Under auto exposure, what was found need not be what the sensor uses.
            elif (self.was_manual or last is None) and scale.takes(self.found.get(name, math.nan)):
                values[name] = self.found[name]
        return values


def survey_driver(remote: Controls, profile: DriverProfile) -> Script[Survey]:
    survey = Survey()
    for channel in profile.channels:
        name, description = yield from _look_up(remote, channel.names, survey)
        if description is not None:
            _add_scale(survey, replace(channel, name=name), description)
            continue
        survey.absent += channel.names
        nearest = _nearest(channel, (yield from remote.names()))
        survey.warnings.append(
            f'it has no parameter {" or ".join(channel.names)}, so {channel.actuator} stays fixed; '
            + (f'it does have {nearest}; ' if nearest else '')
            + f'check driver.{channel.actuator}.name')
    auto = dict(profile.auto)
    for spellings in map(dict, profile.manual):
        name, description = yield from _look_up(remote, list(spellings), survey)
        if description is not None:
            survey.manual[name] = typed(spellings[name], description.kind)
            if name in auto:
                survey.automatic[name] = typed(auto[name], description.kind)
            if name in survey.found or name in auto:
                survey.auto[name] = survey.found.get(name, survey.automatic.get(name))
    if profile.manual and not survey.manual:
        survey.absent.append(profile.manual[0][0][0])
        survey.warnings.append('it has none of the switches in driver.manual, so its own auto '
                               'exposure may still be on')
    return survey


def _look_up(remote: Controls, names: list[str],
             survey: Survey) -> Script[tuple[str, Description | None]]:
    """The first of these that the driver has."""
    for name in names:
        if (description := (yield from remote.describe(name))) is not None:
            survey.found.update((yield from remote.get([name])))
            return name, description
    return '', None


def _nearest(channel: Channel, names: list[str]) -> str:
    likely = [name for name in names if re.search(_USUAL_WORDS[channel.actuator], name, re.I)
              and not re.search(_SWITCH_WORDS, name, re.I)]
    return ' and '.join(difflib.get_close_matches(channel.names[0], likely, n=2, cutoff=0.0))


def _add_scale(survey: Survey, channel: Channel, description: Description) -> None:
    value = survey.found.get(channel.name)
    kind = description.kind if value is None else type(value)
    if kind not in (int, float, None):
        survey.warnings.append(f'{channel.name} is not a number; check '
                               f'driver.{channel.actuator}.name')
        return
    if kind is None:
        survey.untyped.add(channel.name)
    try:
        scale = survey.scales[channel.name] = Scale(channel, description.range, kind is int)
    except ParameterError as error:
        survey.warnings.append(str(error))
    else:
        survey.warnings += [scale.warning] if scale.warning else []
