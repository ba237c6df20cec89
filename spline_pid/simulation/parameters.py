"""The simulated camera's parameters."""

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Schema, Settings, Spec
from spline_pid.simulation.lens import KINDS
from spline_pid.simulation.stand_ins import FAULTS, STAND_INS
from spline_pid.simulation.tone import NAMED

_LONGEST_DELAY_FRAMES = 120


def _levels_are_ordered(values: Settings) -> None:
    black, white = values['sensor.black_level'], values['sensor.white_level']
    if black >= white:
        raise ParameterError(
            f'sensor.black_level ({black:g}) must be below sensor.white_level ({white:g})')


CAMERA = Schema([
    Spec('scene', '', 'A .hdr radiance map or an ordinary picture; empty for the built-in scene.'),
    Spec('scenario', 'constant', 'How the light changes: `constant`, `steps`, `ramp`, `tunnel`, '
         'or the path of a scenario file.'),
    Spec('light', 0.0, 'Added to the scenario. At 0 the median pixel is mid grey at 2 ms.',
         'stops', (-40, 40)),
    Spec('pan', 0.0, 'Sideways motion of the scene.', 'frame widths per second', (-10, 10)),
    Spec('view', 0.0, 'Above 0, the scene is a 360° panorama, and a frame shows this much of its '
         'horizon; 0 stretches the whole scene to the frame.', 'degrees', (0, 360)),
    Spec('seed', 0, 'Seed of the noise and jitter.', limits=(0, 2**31 - 1)),
    Spec('width', 320, 'Frame width.', 'pixels', (1, 8192)),
    Spec('height', 240, 'Frame height.', 'pixels', (1, 8192)),
    Spec('fps', 30.0, 'Frame rate.', 'Hz', (0.001, 1000)),
    Spec('encoding', 'rgb8', 'Pixel format.', choices=('mono8', 'rgb8', 'bgr8', 'mono16')),
    Spec('sensor.gamma', 2.2, 'Response; 1 is linear.', limits=(0.5, 4)),
    Spec('sensor.curve', '', 'A tone curve in place of the gamma: '
         + ', '.join(f'`{name}`' for name in NAMED) + ', or the path of a CSV file.'),
    Spec('sensor.curve_column', '', "The file's column of code values, if it has several."),
    Spec('sensor.black_level', 0.0, 'Code value of no light.', 'share of full scale', (0, 1)),
    Spec('sensor.white_level', 1.0, 'Code value of a clipped pixel.', 'share of full scale',
         (0, 1)),
    Spec('sensor.delay_frames', 3, 'The command that answers frame k first shows in frame k + '
         'this.', 'frames', (1, _LONGEST_DELAY_FRAMES)),
    Spec('sensor.gain_delay_frames', 0, 'The delay of the gain; 0 is `sensor.delay_frames`.',
         'frames', (0, _LONGEST_DELAY_FRAMES)),
    Spec('sensor.iris_delay_frames', 0, 'The delay of the iris; 0 is `sensor.delay_frames`.',
         'frames', (0, _LONGEST_DELAY_FRAMES)),
    Spec('sensor.delay_jitter', 0, 'Each new command is later by up to this, at random. Commands '
         'keep their order.', 'frames', (0, 30)),
    Spec('sensor.apply_every', 1, 'Commands that are due land only on every so many frames.',
         'frames', (1, 120)),
    Spec('sensor.shutter_step', 0.0, 'Shutter grid; 0 is continuous.', 's', (0, 1)),
    Spec('sensor.shutter_ladder', 0.0, 'The shutter snaps to this time, halved or doubled any '
         'number of times; 0 is off.', 's', (0, 1)),
    Spec('sensor.shutter_rounding', 'nearest', 'How the shutter meets its grid or ladder.',
         choices=('nearest', 'down')),
    Spec('sensor.shutter_limit', 0.0, 'The longest time that the sensor gives, without saying so; '
         '0 is no limit.', 's', (0, 60)),
    Spec('sensor.over_limit', 'clamp', 'A longer time is cut to the limit, or the old one is kept.',
         choices=('clamp', 'keep')),
    Spec('sensor.gain_exponent', 1.0, 'The real gain is the commanded one to this power.',
         limits=(0, 3)),
    Spec('sensor.conversion_gain', 0.0, 'From this gain on, the real one is doubled; 0 is off.',
         'factor', (0, 10_000)),
    Spec('sensor.gain_wrap', 0.0, 'A gain past this starts again from 1; 0 is off.', 'factor',
         (0, 10_000)),
    Spec('sensor.easing', 0.0, 'Shutter and gain approach their settings, and leave this much of '
         'the way to the next frame.', 'share', (0, 0.99)),
    Spec('sensor.tear', False, 'The frame on which a command lands keeps the old exposure above a '
         'random row.'),
    Spec('sensor.denoise', 0.0, 'Each frame keeps this much of the one before.', 'share',
         (0, 0.99)),
    Spec('sensor.adaptive_gamma', 0.0, 'The gamma bends, a frame late, to take the mean this far '
         'towards 0.5.', 'share', (0, 1)),
    Spec('sensor.auto_gain', 0.0, 'Above 0, the camera ignores gain commands and steers its own '
         'gain, 1 to 16, to this brightness.', limits=(0, 1)),
    Spec('sensor.motion_blur', False, 'The picture is smeared by as far as `pan` takes it during '
         'the exposure.'),
    Spec('sensor.noise', 1.0, 'Scale of the shot and read noise; 0 is none.', limits=(0, 100)),
    Spec('lens.kind', 'power', 'The iris. `power`: light is the opening to `lens.exponent`. '
         '`even`: even in stops, over 8. `notches`: 18 of half a stop, the first shut. `stepper`: '
         '62 steps, never shut. `network`: `even`, with a delay of 10 and a second for its travel. '
         '`dc`: `power`, but the command sets the speed.', choices=KINDS),
    Spec('lens.lag', 0.1, 'Time constant of the iris.', 's', (0, 10)),
    Spec('lens.slew', 8.0, 'Top speed of the iris.', 'openings per second', (0.01, 1000)),
    Spec('lens.backlash', 0.02, 'Travel lost when the iris reverses.', 'opening', (0, 1)),
    Spec('lens.offset', 0.0, 'Added to the opening. Minus half the backlash lets the iris shut '
         'completely.', 'opening', (-0.5, 0.5)),
    Spec('lens.exponent', 2.0, 'Light is the opening to this power.', limits=(0.5, 6)),
    Spec('lens.coil_lag', 0.0, "Time constant of a DC iris's speed.", 's', (0, 10)),
    Spec('lens.hold', 0.55, 'The drive at which a DC iris stands still.', limits=(0, 1)),
    Spec('lens.dead_zone', 0.04, 'It stands still this far to either side too.', limits=(0, 0.5)),
    Spec('lens.speed', 6.0, 'Its speed for each unit of drive past that.', 'openings per second',
         (0.01, 1000)),
    Spec('lens.focal_length', 500.0, 'Turns `pan` into a rate of rotation; a `view` overrides it.',
         'pixels', (1, 100_000)),
    Spec('gyro.hz', 0.0, 'Above 0, the rotation is published on `imu` at this rate, and '
         '`camera_info` with each frame.', 'Hz', (0, 2000)),
    Spec('lamp.hz', 0.0, 'Flicker of the light, twice the mains frequency; 0 is steady.', 'Hz',
         (0, 10_000)),
    Spec('lamp.depth', 0.5, 'Amplitude of the flicker.', 'share of the mean', (0, 1)),
    Spec('lamp.duty', 0.0, 'Above 0, the lamp is on for this much of each period and off for the '
         'rest.', 'share', (0, 1)),
    Spec('lamp.flash', 0.0, 'Above 0, the lamp is a strobe that fires for this long as each '
         'exposure begins.', 's', (0, 1)),
    Spec('lamp.ambient', 0.02, 'The light between its flashes.', 'share', (0, 1)),
    Spec('lamp.night', 0.0, 'Added to the light while `ae_controller/night` is true, as by a lamp '
         'or by taking out an IR-cut filter.', 'stops', (0, 20)),
    Spec('lockstep', 0, 'Above 0: wait for this many subscribers, take each frame only once the '
         'last was answered on the command topics, and stamp frames evenly. A busy machine then '
         'cannot change a run.', 'subscribers', (0, 100), read_only=True),
    Spec('stand_in', '', "Take exposure through this driver's parameters instead of the command "
         'topics.', choices=('', *STAND_INS), read_only=True),
    Spec('fault', 'none', 'How the stand-in treats exposure parameters.', choices=FAULTS),
], _levels_are_ordered)
