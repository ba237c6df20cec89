"""The parameters that describe the lens."""

from spline_pid.parameters.schema import Spec

SPECS = [
    Spec('iris.drive', 'position', 'What the iris command sets. `position`: the opening. `rate`: '
         'the speed of a DC iris, which some level near the middle holds still; more opens it.',
         choices=('position', 'rate')),
    Spec('iris.hold', 0.5, 'The level that holds a DC iris still; the starting value.', 'drive',
         (0.1, 0.9)),
    Spec('iris.dead_zone', 0.03, 'It stands still this far to either side too; the starting value.',
         'drive', (0, 0.2)),
    Spec('iris.min', 0.05, 'Smallest opening in iris mode. 1 fixes the iris open.', 'opening',
         (0.01, 1)),
    Spec('iris.exponent', 2.0, 'Light is the opening to this power.', limits=(0.5, 6)),
    Spec('iris.step', 0.0, "The lens's grid; 0 is continuous, or left to be learnt.", 'opening',
         (0, 0.5)),
    Spec('iris.lag', 0.0, 'Time constant of the iris; the starting value when learning.', 's',
         (0, 2)),
    Spec('iris.backlash', 0.0, 'Travel lost when the iris reverses; the starting value when '
         'learning.', 'opening', (0, 0.6)),
    Spec('iris.slew', 0.0, 'Top speed of the iris, 0 if it has none; the starting value when '
         'learning.', 'openings per second', (0, 1000)),
    Spec('iris.delay_frames', 0, 'Its delay, likewise; 0 is `predictor.delay_frames`.', 'frames',
         (0, 64)),
]
