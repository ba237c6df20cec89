"""What is wrong with a link, and what the user can do about it."""

from collections.abc import Iterator

from spline_pid.condition import ERROR, WARN, Condition
from spline_pid.drivers.link.link import DriverLink

_SLOW_DEVICE = 'try another USB port or cable, without a hub'
_SLOW_DRIVER = ("large frames can crowd replies out of Fast DDS's shared memory: start the driver "
                'too with FASTRTPS_DEFAULT_PROFILES_FILE set to our config/fastdds_shm.xml')


def link_faults(link: DriverLink, discovering: bool = False) -> Iterator[Condition]:
    """While `discovering`, a driver that has not shown itself may yet be running."""
    if link.missing and link.direct:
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
