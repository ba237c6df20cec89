"""What is wrong with a link, and what the user can do about it."""

from collections.abc import Iterator

from spline_pid.condition import ERROR, WARN, Condition
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.link import DriverLink

IN_USE_ADVICE = 'this controller touches nothing until that one ends'

_SLOW_DEVICE = 'try another USB port or cable, without a hub'
_SLOW_DRIVER = ("large frames can crowd replies out of Fast DDS's shared memory: start the driver "
                'too with FASTRTPS_DEFAULT_PROFILES_FILE set to our config/fastdds_shm.xml')


def link_faults(link: DriverLink, discovering: bool = False) -> Iterator[Condition]:
    """While `discovering`, a driver that has not shown itself may yet be running."""
    if link.failure:
        yield Condition(ERROR, 'not handed back', link.failure)
    if link.blocked:
        yield Condition(ERROR, 'camera in use', f'{link.name} {link.missing}; {IN_USE_ADVICE}')
    elif link.missing and link.direct:
        yield Condition(ERROR, 'device unusable', f'{link.name} {link.missing}')
    elif link.missing and not discovering:
        advice = '' if link.reachable else (
            '; start it, or check driver.node against `ros2 node list`')
        yield Condition(ERROR, 'driver missing', f'{link.name} {link.missing}{advice}')
    elif link.refusal:
        advice = (f'close other programs that control it, or {_SLOW_DEVICE}' if link.direct
                  else 'check the driver.* names, units and ranges, and shutter.step')
        yield Condition(ERROR, 'driver refusing', f'{link.name} refused {link.refusal}; {advice}')
    if link.survey is not None:
        if link.slow_reply:
            yield Condition(WARN, 'slow replies', f'{link.name} took {link.slow_reply:.1f} s to '
                            f'answer; {_SLOW_DEVICE if link.direct else _SLOW_DRIVER}')
        for warning in link.survey.warnings:
            yield Condition(WARN, 'driver mismatch', f'{link.name}: {warning}')


def response_faults(coupling: Coupling) -> Iterator[Condition]:
    if coupling.watchdog.active:
        done = ('it has its own settings back, and will be tried again'
                if coupling.watchdog.resting and coupling.links else 'the last good one is held')
        yield Condition(WARN, 'camera not responding', 'the picture does not follow the commands, '
                        f"so {done}; check that the images are this camera's, that its own auto "
                        'exposure is off, and the driver.* names and units')
