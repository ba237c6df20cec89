"""The simulated camera's parameters."""

from spline_pid.parameters.schema import Schema, Spec
from spline_pid.simulation.stand_ins import STAND_INS

CAMERA = Schema([
    Spec('scene', '', 'A .hdr radiance map or an ordinary picture; empty for the built-in scene.'),
    Spec('scenario', 'constant', 'How the light changes: `constant`, `steps`, `ramp`, `tunnel`, '
         'or the path of a scenario file.'),
    Spec('light', 0.0, 'Added to the scenario. At 0 the median pixel is mid grey at 2 ms.',
         'stops', (-40, 40)),
    Spec('pan', 0.0, 'Sideways motion of the scene.', 'frame widths per second', (-10, 10)),
    Spec('seed', 0, 'Seed of the noise.', limits=(0, 2**31 - 1)),
    Spec('width', 320, 'Frame width.', 'pixels', (1, 8192)),
    Spec('height', 240, 'Frame height.', 'pixels', (1, 8192)),
    Spec('fps', 30.0, 'Frame rate.', 'Hz', (0.1, 1000)),
    Spec('encoding', 'rgb8', 'Pixel format.', choices=('mono8', 'rgb8', 'bgr8', 'mono16')),
    Spec('sensor.gamma', 2.2, 'Response; 1 is linear.', limits=(0.5, 4)),
    Spec('sensor.delay_frames', 3, 'The command that answers frame k first shows in frame k + '
         'this.', 'frames', (1, 30)),
    Spec('sensor.shutter_step', 0.0, 'Shutter grid; 0 is continuous.', 's', (0, 1)),
    Spec('sensor.noise', 1.0, 'Scale of the shot and read noise; 0 is none.', limits=(0, 100)),
    Spec('lens.lag', 0.1, 'Time constant of the iris.', 's', (0, 10)),
    Spec('lens.slew', 8.0, 'Top speed of the iris.', 'openings per second', (0.01, 1000)),
    Spec('lens.backlash', 0.02, 'Travel lost when the iris reverses.', 'opening', (0, 1)),
    Spec('lens.offset', 0.0, 'Added to the opening. Minus half the backlash lets the iris shut '
         'completely.', 'opening', (-0.5, 0.5)),
    Spec('lens.exponent', 2.0, 'Light is the opening to this power.', limits=(0.5, 6)),
    Spec('lamp.hz', 0.0, 'Flicker of the light, twice the mains frequency; 0 is steady.', 'Hz',
         (0, 10_000)),
    Spec('lamp.depth', 0.5, 'Amplitude of the flicker.', 'share of the mean', (0, 1)),
    Spec('lockstep', 0, 'Above 0: wait for this many subscribers, take each frame only once the '
         'last was answered on the command topics, and stamp frames evenly. A busy machine then '
         'cannot change a run.', 'subscribers', (0, 100), read_only=True),
    Spec('stand_in', '', "Take exposure through this driver's parameters instead of the command "
         'topics.', choices=('', *STAND_INS), read_only=True),
    Spec('fault', 'none', 'How the stand-in treats exposure parameters.',
         choices=('none', 'slow', 'refuse', 'ignore')),
])
