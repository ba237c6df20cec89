"""Finds the gains with which `compare` runs the plain PID on its DC iris."""

from itertools import product
from statistics import fmean

from spline_pid.simulation.trial import settling
from spline_pid.tools.bench.data import Data
from spline_pid.tools.dc_trial import SETPOINT, plain_steps
from spline_pid.tools.table import print_table

_GAINS = list(product((0.5, 0.7, 1.0, 1.4, 2.0, 2.8), (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)))


def report(_: Data) -> None:
    best = {mode: min((fmean(settling(trace, SETPOINT) for trace in plain_steps(mode, kp, ki)),
                       kp, ki) for kp, ki in _GAINS) for mode in ('linear', 'spline')}
    print_table(f'The plain PID on the DC iris of `compare`, at the best of {len(_GAINS)} gains.',
                ('Error', 'kp', 'ki', 'Mean frames'),
                [(mode, kp, ki, f'{frames:.1f}') for mode, (frames, kp, ki) in best.items()])
