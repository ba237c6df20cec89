"""The parameters that describe the lens."""

from spline_pid.parameters.schema import Spec

SPECS = [
    Spec('iris.min', 0.05, 'Smallest opening in iris mode. 1 fixes the iris open.', 'opening',
         (0.01, 1)),
    Spec('iris.exponent', 2.0, 'Light is the opening to this power.', limits=(0.5, 6)),
    Spec('iris.step', 0.0, "The lens's grid; 0 is continuous, or left to be learnt.", 'opening',
         (0, 0.5)),
    Spec('iris.lag', 0.0, 'Time constant of the iris; the starting value when learning.', 's',
         (0, 2)),
    Spec('iris.backlash', 0.0, 'Travel lost when the iris reverses; the starting value when '
         'learning.', 'opening', (0, 0.6)),
]
