"""Steps of light on DC irises, for a controller that is told only that it has one."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Trial, settling
from spline_pid.tools.bench.promise import Steps, follow_lights
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.dc_trial import FIXED, SETPOINT, TOLD, plain_steps
from spline_pid.tools.table import print_table

MEAN_FRAMES, OVERSHOOT = 30, 0.5
"""The targets."""

_STEP_STOPS, _RANGE_STOPS = (3.0, 4.5), (0.3, 6.5)
"""The range counts from the light that needs the iris wide open."""
_LENSES, _STEPS = 24, 8
_KPS, _KIS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8), (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)


class Row(NamedTuple):
    parameters: Settings
    odd: bool = False
    promised: bool = True


_ROWS = {'default': Row({}), 'shutter and gain fixed': Row(FIXED), 'odd lenses': Row({}, odd=True),
         'linear error': Row({'error_mode': 'linear'}, promised=False),
         'half the gains': Row({'kp': 0.4, 'ki': 0.6}, promised=False)}


def random_lens(seed: int, odd: bool) -> Settings:
    """An odd one has lag, another delay and another law too."""
    random = np.random.default_rng([seed, 2])
    lens = {'lens.kind': 'dc', 'lens.hold': random.uniform(0.35, 0.65), 'lens.coil_lag': 0.0,
            'lens.dead_zone': random.uniform(0.01, 0.06), 'lens.speed': random.uniform(3, 6)}
    return lens | ({'lens.coil_lag': random.uniform(0, 0.08),
                    'lens.exponent': random.uniform(1.5, 3),
                    'sensor.delay_frames': int(random.integers(2, 6))} if odd else {})


def run_steps(camera: Settings, parameters: Settings, count: int, seed: int) -> Steps:
    exposure = AutoExposure({**TOLD, **parameters})
    rig = Rig({'width': 48, 'height': 32, 'encoding': 'mono8', 'seed': seed, **camera})
    settings, random = exposure.parameters, np.random.default_rng(seed)
    wide_open = rig.light_for(settings['shutter.max'], rig.ideal(settings['setpoint']))
    low, high = _RANGE_STOPS
    lights = [random.uniform(low, high - _STEP_STOPS[1])]
    for step in range(count):
        way, room = (-1, lights[-1] - low) if step % 2 else (1, high - lights[-1])
        lights.append(lights[-1] + way * random.uniform(_STEP_STOPS[0], min(_STEP_STOPS[1], room)))
    return follow_lights(Trial(exposure, rig), [wide_open + light for light in lights])


def report(scenes: Sequence[str]) -> None:
    _report_lenses(scenes)
    _report_plain_pid()


def _report_plain_pid() -> None:
    rows = []
    for mode in ERROR_CURVES:
        frames, kp, ki = min((fmean(settling(trace, SETPOINT) for trace in plain_steps(
            mode, kp, ki)), kp, ki) for kp in _KPS for ki in _KIS)
        rows.append((mode, f'{kp:g}', f'{ki:g}', f'{frames:.1f}'))
    print_table(f'The plain PID on the DC iris of `compare`, each error at the best of '
                f'{len(_KPS) * len(_KIS)} sets of gains.', ('Error', 'kp', 'ki', 'Mean'), rows)


def _report_lenses(scenes: Sequence[str]) -> None:
    rows = []
    for name, (parameters, odd, promised) in _ROWS.items():
        runs = [run_steps({**random_lens(seed, odd), 'scene': scenes[seed % len(scenes)]},
                          parameters, _STEPS, seed) for seed in range(_LENSES)]
        slowest, worst = max(run.mean for run in runs), max(run.worst for run in runs)
        restless = sum(run.restless for run in runs)
        met = slowest <= MEAN_FRAMES and worst <= OVERSHOOT and not restless
        # The first step is to brighter light, and they alternate.
        brighter, darker = (fmean(frames for run in runs for frames in run.frames[first::2])
                            for first in (0, 1))
        rows.append((name, f'{brighter:.1f}', f'{darker:.1f}', f'{slowest:.1f}',
                     f'{worst:.0%}', str(restless), ('met' if met else 'MISSED') * promised))
    print_table(
        f'DC iris, simulated: frames to settle after steps of 3 to 4.5 stops at setpoint 0.25, '
        f'from the third of {_STEPS}.\n{_LENSES} lenses: holding level 0.35 to 0.65, dead zone '
        '±0.01 to ±0.06, 3 to 6 openings a second, delay 3.\nOdd ones: delay 2 to 5, lag to 0.08 '
        f's, light the opening to the power 1.5 to 3. Target: {MEAN_FRAMES} frames on each lens, '
        f'{OVERSHOOT:.0%}.',
        ('Setting', 'To brighter', 'To darker', 'Slowest lens', 'Worst overshoot', 'Never rested',
         'Target'), rows)
