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
    return [
        Spec(f'{prefix}.name', '', f"The driver's {actuator} control; `a|b` uses the first that "
             'it has. Unnamed, it stays fixed.'),
        Spec(f'{prefix}.unit', default_unit, "That control's unit.", choices=units),
        Spec(f'{prefix}.range', (0.0, 0.0), 'Its lowest and highest value, for a driver that '
             'advertises none; [0, 0] is unset.', "the driver's unit"),
        Spec(f'{prefix}.table', '', f'For unit `table`: rising `driver value={actuator}` pairs, '
             'comma-separated.', takes_list=True),
    ]


SPECS = [
    Spec('driver.node', '', 'A camera driver whose exposure to set. Several, comma-separated, '
         'are held at the same exposure.', takes_list=True),
    Spec('driver.find', 'none', '`driver` looks in the graph for what is left unset of the '
         "driver's node and profile; `all` also takes the image topic from that node.",
         choices=('none', 'driver', 'all')),
    Spec('driver.device', '', 'A V4L2 device, such as /dev/video0, whose exposure to set directly '
         'and not through a driver. Several, comma-separated, are held at the same exposure.',
         takes_list=True),
    Spec('driver.device_from', '', "The driver's parameter that names its V4L2 device, which is "
         'then set directly. `a unless b`: not while its parameter `b` is true.'),
    *_driven('shutter', 'us', (*SHUTTER_UNITS, 'table')),
    *_driven('gain', 'factor', GAIN_UNITS),
    *_driven('iris', 'range', IRIS_UNITS),
    Spec('driver.manual', '', "`name=value` pairs that switch the driver's own auto exposure "
         'off, comma-separated. `a=1|b=false` uses the first that the driver has.',
         takes_list=True),
    Spec('driver.auto', '', '`name=value` pairs that switch it back on, used at exit where the '
         'earlier value could not be read.', takes_list=True),
    Spec('driver.repeat_switches', False, 'True sends those switches with every repeated write, '
         'for a camera that can return to auto exposure unknown to its driver.'),
    Spec('driver.atomic', False, 'True sets all values in one atomic call; false, one by one.'),
    Spec('driver.interval', 0.0, 'The least time from a reply to the next set, for a driver whose '
         'frames are disturbed by sets.', 's', (0, 10)),
    Spec('driver.services', '', 'For a driver that takes exposure through services: the calls, '
         'comma-separated.', takes_list=True),
    Spec('driver.metadata.topic', '', "Where the driver reports each frame's exposure. A relative "
         'name lies beside the image topic.'),
    Spec('driver.metadata.type', '', "That topic's type, as `package/msg/Name`."),
    Spec('driver.metadata.shutter', '', 'The field with the shutter, in `driver.shutter.unit`.'),
    Spec('driver.metadata.gain', '', 'The field with the gain, in `driver.gain.unit`.'),
    Spec('driver.metadata.limit', '', 'The field with the longest shutter that the camera takes '
         'now.'),
    Spec('driver.metadata.auto', '', "The field that is 0 or false while the camera's own auto "
         'exposure is off, for a switch that cannot be read.'),
    Spec('driver.metadata.iris_topic', '', 'A further topic, of type std_msgs/msg/Int32, where the '
         'driver reports an iris that cannot be read.'),
]


def check(values: Settings) -> None:
    DriverProfile.from_settings(values)
