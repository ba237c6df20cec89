"""Asks a driver what it has of the parameters that a profile names."""

from dataclasses import dataclass, field
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, ParameterType

from spline_pid.control.command import Range
from spline_pid.drivers.units import Scale
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import Channel, DriverProfile
from spline_pid.ros.driver_link.remote_parameters import RemoteParameters, Script

_BOOLEANS = {'true': True, 'false': False}


@dataclass
class Survey:
    scales: dict[str, Scale] = field(default_factory=dict)
    """By the driver's parameter name, as is everything here."""
    manual: dict[str, Any] = field(default_factory=dict)
    """The switch values that turn the driver's auto exposure off."""
    found: dict[str, Any] = field(default_factory=dict)
    """The values that could be read."""
    auto: dict[str, Any] = field(default_factory=dict)
    """The switch values to leave behind."""
    untyped: set[str] = field(default_factory=set)
    absent: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def was_manual(self) -> bool:
        return all(self.found.get(name) == value for name, value in self.manual.items())


def survey_driver(remote: RemoteParameters, profile: DriverProfile) -> Script[Survey]:
    survey = Survey()
    for channel in profile.channels:
        descriptor = yield from _look_up(remote, channel.name, survey)
        if descriptor is None:
            survey.absent.append(channel.name)
            survey.warnings.append(f'it has no parameter {channel.name}, so {channel.actuator} '
                                   f'stays fixed; check driver.{channel.actuator}.name')
        else:
            _add_scale(survey, channel, descriptor)
    auto = dict(profile.auto)
    for spellings in profile.manual:
        for name, text in spellings:
            descriptor = yield from _look_up(remote, name, survey)
            if descriptor is not None:
                survey.manual[name] = _typed(text, descriptor.type)
                if name in survey.found or name in auto:
                    survey.auto[name] = survey.found.get(
                        name, _typed(auto.get(name, ''), descriptor.type))
                break
    if profile.manual and not survey.manual:
        survey.absent.append(profile.manual[0][0][0])
        survey.warnings.append('it has none of the switches in driver.manual, so its own auto '
                               'exposure may still be on')
    return survey


def _look_up(remote: RemoteParameters, name: str,
             survey: Survey) -> Script[ParameterDescriptor | None]:
    descriptor = yield from remote.describe(name)
    if descriptor is not None:
        survey.found.update((yield from remote.get([name])))
    return descriptor


def _add_scale(survey: Survey, channel: Channel, descriptor: ParameterDescriptor) -> None:
    value = survey.found.get(channel.name)
    ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
    if value is not None and type(value) not in (int, float):
        survey.warnings.append(f'{channel.name} is not a number; check '
                               f'driver.{channel.actuator}.name')
        return
    if value is None and not ranges and descriptor.type == ParameterType.PARAMETER_NOT_SET:
        survey.untyped.add(channel.name)
    is_integer = isinstance(value, int) if value is not None else (
        descriptor.type == ParameterType.PARAMETER_INTEGER or bool(descriptor.integer_range))
    advertised = Range(ranges[0].from_value, ranges[0].to_value, ranges[0].step) if ranges else None
    try:
        scale = survey.scales[channel.name] = Scale(channel, advertised, is_integer)
    except ParameterError as error:
        survey.warnings.append(str(error))
    else:
        survey.warnings += [scale.warning] if scale.warning else []


def _typed(text: str, kind: int) -> Any:
    """A profile's text as the driver's type, or as what it looks like."""
    if kind == ParameterType.PARAMETER_STRING:
        return text
    try:
        number = float(_BOOLEANS.get(text.lower(), text))
    except ValueError:
        return text
    if kind == ParameterType.PARAMETER_BOOL or (not kind and text.lower() in _BOOLEANS):
        return bool(number)
    return int(number) if number.is_integer() and kind != ParameterType.PARAMETER_DOUBLE else number
