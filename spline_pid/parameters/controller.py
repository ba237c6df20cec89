"""The controller's parameters. Declarations, validation and the reference page follow these."""

from spline_pid.errors import ParameterError
from spline_pid.parameters import driver, iris, metering, night, tables
from spline_pid.parameters.schema import Schema, Settings, Spec

MAX_DELAY_FRAMES = 64
"""Nearly twice the deepest buffer reported from a real driver."""

_SHUTTER_LIMITS = (1e-7, tables.LONGEST_SHUTTER_S)
_GAIN_LIMITS = (0.01, 10_000.0)

_LOOP = [
    Spec('setpoint', 0.45, 'Wanted brightness.', limits=(0, 1), exclusive=True),
    Spec('enabled', True, 'False holds the commands; resuming does not jump.'),
    Spec('error_mode', 'spline', 'The error that the PID acts on.', choices=('spline', 'linear')),
    Spec('pace', 'fast', '`fast`: the PID takes up to 48 steps on the forecast in each frame, and '
         'gets there. `smooth`: one step a frame, so that the gains and the error mode shape the '
         'response. Without the predictor it is always one.', choices=('fast', 'smooth')),
    Spec('max_step', 0.0, 'The most that exposure may change from one frame to the next; 0 is no '
         'limit.', 'stops', (0, 40)),
    Spec('kp', 0.8, 'Proportional gain.', 'stops per unit error', (0, 100)),
    Spec('ki', 1.2, 'Integral gain.', 'stops per unit error per PID step', (0, 100)),
    Spec('kd', 0.0, 'Derivative gain.', 'stops per unit change of error in a PID step', (0, 100)),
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
    Spec('max_blur', 0.0, 'The most that rotation may smear the picture, by `imu` and '
         '`camera_info`; 0 is off.', 'pixels', (0, 10_000)),
    Spec('gain.min', 1.0, 'Lowest gain. Equal limits fix the gain.', 'factor', _GAIN_LIMITS),
    Spec('gain.max', 16.0, 'Highest gain.', 'factor', _GAIN_LIMITS),
    Spec('program', '', 'The order in which shutter and gain rise, as `shutter=gain` stages. '
         '`0.002=4, 0.03=16` is time up to 2 ms, gain up to 4, time up to 30 ms, gain up to 16. '
         'Empty is all the time, then all the gain.', takes_list=True),
    *iris.SPECS,
    Spec('flicker_hz', 0.0, 'Mains frequency; 0 is off.', 'Hz', (0, 60), choices=(0, 50, 60)),
    Spec('flicker_period', 0.0, 'The period of any lamp; above 0 it overrides `flicker_hz`.', 's',
         (0, 1)),
]

_PREDICTOR = [
    Spec('predictor.enabled', True, 'False leaves the plain PID.'),
    Spec('predictor.learn', True, "Learn the camera's timing, curve, steps and iris from the "
         'frames.'),
    Spec('predictor.delay_frames', 3, 'The command that answers frame k first shows in frame '
         'k + this; the starting value when learning.', 'frames', (1, MAX_DELAY_FRAMES)),
    Spec('predictor.gain_delay_frames', 0, 'The same for gain; 0 is as for the shutter.', 'frames',
         (0, MAX_DELAY_FRAMES)),
    Spec('predictor.delay_spread', 0, 'How much later than those delays a command may show.',
         'frames', (0, MAX_DELAY_FRAMES)),
    Spec('predictor.gamma', 2.2, 'Response of the camera, 1 if linear; the starting value when '
         'learning.', limits=(0.5, 4)),
    Spec('predictor.curve', '', 'A measured tone curve, in place of `predictor.gamma`: rising '
         '`light=code value` pairs, both 0..1, comma-separated.', takes_list=True),
    Spec('predictor.gain_table', '', 'What the gain really gives: rising `sent=real` factors.',
         takes_list=True),
    Spec('predictor.shutter_table', '', 'The steps of a shutter that snaps to them: rising '
         '`sent=real` times in seconds.', takes_list=True),
    Spec('predictor.iris_table', '', 'A measured lens, in place of `iris.exponent`: rising '
         '`opening=light` pairs.', takes_list=True),
]

LOOP_NAMES = {spec.name for spec in (*_LOOP, *_ACTUATORS, *_PREDICTOR)}


def lamp_hz(settings: Settings) -> float:
    """How often the light peaks, which on mains is twice a cycle; 0 if it is steady."""
    period = settings['flicker_period']
    return float(1 / period if period else 2 * settings['flicker_hz'])


def _limits_are_ordered(values: Settings) -> None:
    for actuator in ('shutter', 'gain'):
        low, high = values[f'{actuator}.min'], values[f'{actuator}.max']
        if low > high:
            raise ParameterError(
                f'{actuator}.min ({low:g}) must not exceed {actuator}.max ({high:g})')
    if values['shutter.step'] > values['shutter.max']:
        raise ParameterError(f'shutter.step ({values["shutter.step"]:g}) must not exceed '
                             f'shutter.max ({values["shutter.max"]:g})')
    if 0 < values['flicker_period'] < _SHUTTER_LIMITS[0]:
        raise ParameterError(f'flicker_period must be 0 or at least {_SHUTTER_LIMITS[0]:g} s, got '
                             f'{values["flicker_period"]:g}')


CONTROLLER = Schema(
    [*_LOOP, *_ACTUATORS, *_PREDICTOR, *night.SPECS, *metering.SPECS, *driver.SPECS],
    _limits_are_ordered, tables.check, metering.check, driver.check)
