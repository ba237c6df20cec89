"""The controller's parameters. Declarations, validation and the reference page follow these."""

from spline_pid.drivers.profile import GAIN_UNITS, IRIS_UNITS, SHUTTER_UNITS, DriverProfile
from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Schema, Settings, Spec

MAX_DELAY_FRAMES = 12
"""Twice the longest delay reported from a real driver."""

_SHUTTER_LIMITS = (1e-7, 60.0)
_GAIN_LIMITS = (0.01, 10_000.0)

_LOOP = [
    Spec('setpoint', 0.45, 'Wanted brightness.', limits=(0, 1), exclusive=True),
    Spec('enabled', True, 'False holds the commands; resuming does not jump.'),
    Spec('error_mode', 'spline', 'The error that the PID acts on.', choices=('spline', 'linear')),
    Spec('kp', 0.8, 'Proportional gain.', 'stops per unit error', (0, 100)),
    Spec('ki', 1.2, 'Integral gain.', 'stops per unit error per frame', (0, 100)),
    Spec('kd', 0.0, 'Derivative gain.', 'stop-frames per unit error', (0, 100)),
    Spec('deadband', 0.03, 'Once settled, commands rest until brightness is this far off.',
         'share of the setpoint', (0, 0.5)),
]

_ACTUATORS = [
    Spec('mode', 'shutter', 'Which actuator leads. `shutter`: shutter, then gain. `iris`: the '
         'iris, with shutter and gain taking over at its ends.', choices=('shutter', 'iris')),
    Spec('shutter.min', 1e-5, 'Shortest exposure time. Equal limits fix the shutter.', 's',
         _SHUTTER_LIMITS),
    Spec('shutter.max', 1 / 30, 'Longest exposure time, the cap against motion blur.', 's',
         _SHUTTER_LIMITS),
    Spec('shutter.step', 0.0, "The camera's shutter grid; 0 is continuous.", 's', (0, 1)),
    Spec('gain.min', 1.0, 'Lowest gain. Equal limits fix the gain.', 'factor', _GAIN_LIMITS),
    Spec('gain.max', 16.0, 'Highest gain.', 'factor', _GAIN_LIMITS),
    Spec('iris.min', 0.05, 'Smallest opening in iris mode. 1 fixes the iris open.', 'opening',
         (0.01, 1)),
    Spec('iris.exponent', 2.0, 'Light is the opening to this power.', limits=(0.5, 6)),
    Spec('iris.lag', 0.0, 'Time constant of the iris; the starting value when learning.', 's',
         (0, 2)),
    Spec('iris.backlash', 0.0, 'Travel lost when the iris reverses; the starting value when '
         'learning.', 'opening', (0, 0.6)),
    Spec('flicker_hz', 0.0, 'Mains frequency; 0 is off.', 'Hz', (0, 60), choices=(0, 50, 60)),
]

_PREDICTOR = [
    Spec('predictor.enabled', True, 'False leaves the plain PID.'),
    Spec('predictor.learn', True, "Learn the camera's delay, response and iris from the frames."),
    Spec('predictor.delay_frames', 3, 'The command that answers frame k first shows in frame '
         'k + this; the starting value when learning.', 'frames', (1, MAX_DELAY_FRAMES)),
    Spec('predictor.gamma', 2.2, 'Response of the camera, 1 if linear; the starting value when '
         'learning.', limits=(0.5, 4)),
]

_METERING = [
    Spec('image_topic', 'image_raw', 'The image topic, without a `/compressed` suffix.'),
    Spec('image_transport', 'raw', '`compressed` subscribes to `<image_topic>/compressed`.',
         choices=('raw', 'compressed')),
    Spec('metering.mode', 'average', 'How the region is weighed.',
         choices=('average', 'center', 'spot', 'highlight')),
    Spec('metering.roi', (0.0, 0.0, 1.0, 1.0), 'The metered region: x, y, width, height.',
         'fractions of the frame', (0, 1)),
    Spec('metering.mask', '', 'Path of a mask image, stretched over the frame. Black is '
         'ignored; grey counts in part.'),
    Spec('metering.bit_depth', 0, "Bits in use in 16-bit pixels; 0 is the encoding's.", 'bits',
         (0, 16), choices=(0, 8, 10, 12, 14, 16)),
    Spec('metering.highlight_share', 0.02, 'How much of the region may clip in highlight mode.',
         'share', (0.004, 0.5)),
]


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


_DRIVER = [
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


def _limits_are_ordered(values: Settings) -> None:
    for actuator in ('shutter', 'gain'):
        low, high = values[f'{actuator}.min'], values[f'{actuator}.max']
        if low > high:
            raise ParameterError(
                f'{actuator}.min ({low:g}) must not exceed {actuator}.max ({high:g})')
    if values['shutter.step'] > values['shutter.max']:
        raise ParameterError(f'shutter.step ({values["shutter.step"]:g}) must not exceed '
                             f'shutter.max ({values["shutter.max"]:g})')


def _region_is_inside(values: Settings) -> None:
    x, y, width, height = values['metering.roi']
    if min(width, height) <= 0 or max(x + width, y + height) > 1 + 1e-9:
        raise ParameterError('metering.roi must be x, y, width, height of a non-empty region '
                             f'inside 0..1, got {[x, y, width, height]}')


CONTROLLER = Schema(
    [*_LOOP, *_ACTUATORS, *_PREDICTOR, *_METERING, *_DRIVER],
    _limits_are_ordered, _region_is_inside, DriverProfile.from_settings)
