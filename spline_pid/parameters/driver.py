"""The `driver.*` parameters."""

from spline_pid.parameters.driver_profile import (
    GAIN_UNITS,
    IRIS_UNITS,
    SHUTTER_UNITS,
    DriverProfile,
)
from spline_pid.parameters.schema import Settings, Spec


def _driven(actuator: str, default_unit: str, units: tuple[str, ...]) -> list[Spec]:
    prefix = f'driver.{actuator}'
    specs = [
        Spec(f'{prefix}.name', '', f"The driver's {actuator} parameter. Unnamed, it stays fixed."),
        Spec(f'{prefix}.unit', default_unit, "That parameter's unit.", choices=units),
        Spec(f'{prefix}.range', (0.0, 0.0), 'Its lowest and highest value, for a driver that '
             'advertises none; [0, 0] is unset.', "the driver's unit"),
    ]
    if 'table' in units:
        specs.append(Spec(f'{prefix}.table', '', f'For unit `table`: rising `driver value='
                          f'{actuator}` pairs, comma-separated.', takes_list=True))
    return specs


SPECS = [
    Spec('driver.node', '', 'A camera driver whose parameters to set. Several, comma-separated, '
         'are held at the same exposure.', takes_list=True),
    *_driven('shutter', 'us', tuple(SHUTTER_UNITS)),
    *_driven('gain', 'factor', GAIN_UNITS),
    *_driven('iris', 'range', IRIS_UNITS),
    Spec('driver.manual', '', "`name=value` pairs that switch the driver's own auto exposure "
         'off, comma-separated. `a=1|b=false` uses the first that the driver has.',
         takes_list=True),
    Spec('driver.auto', '', '`name=value` pairs that switch it back on, used at exit where the '
         'earlier value could not be read.', takes_list=True),
    Spec('driver.atomic', False, 'True sets all values in one atomic call; false, one by one.'),
]


def check(values: Settings) -> None:
    DriverProfile.from_settings(values)
