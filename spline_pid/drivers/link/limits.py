"""What both the parameters and the camera allow."""

from spline_pid.control.command import Command, Range
from spline_pid.parameters.schema import Settings


def allowed(actuator: str, settings: Settings, hardware: dict[str, Range]) -> Range:
    wanted = Range(settings[f'{actuator}.min'], settings[f'{actuator}.max'])
    able = hardware.get(actuator, wanted)
    return Range(able.clamp(wanted.low), able.clamp(wanted.high))


def within_limits(command: Command, settings: Settings, hardware: dict[str, Range]) -> Command:
    return command._replace(**{name: allowed(name, settings, hardware).clamp(getattr(command, name))
                               for name in ('shutter', 'gain')})
