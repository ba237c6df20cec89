"""One table: each family of cameras in each kind of light, over seeds."""

from collections.abc import Callable
from functools import partial
from statistics import fmean

from spline_pid.resources import config_dir
from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.simulated.cameras import FAMILIES, draw
from spline_pid.tools.bench.simulated.lights import LIGHTS, Law, Run, Scores
from spline_pid.tools.bench.simulated.rivals import BEST_RIVALS
from spline_pid.tools.bench.simulated.steps import p95
from spline_pid.tools.options import read_parameters
from spline_pid.tools.table import print_table

_COLUMNS: dict[str, tuple[str, Callable[[list[float]], float], str]] = {
    'Step': ('frames', fmean, '.1f'), 'p95': ('frames', p95, '.0f'),
    'Overshoot': ('overshoot', p95, '.0%'), 'Restless': ('restless', fmean, '.1%'),
    'Start': ('start', fmean, '.1f'), 'Drive': ('drive', fmean, '.1%'),
    'Dusk': ('dusk', fmean, '.1%'), 'Flicker': ('flicker', fmean, '.2f'),
    'Lamp': ('lamp', fmean, '.1f')}
"""The score, its statistic and the format."""


def report(data: Data) -> None:
    laws: dict[str, Law] = {'spline_pid': {}, 'plain PID': {'predictor.enabled': False}}
    rows = {(family, name): law for family in FAMILIES for name, law in laws.items()
            if family != 'photographs' or data.stacks}
    rows |= {('ordinary', f'preset {name}'): read_parameters(config_dir() / f'presets/{name}.yaml')
             for name in ('odometry', 'video')}
    rows |= {('ordinary', name): name for name in BEST_RIVALS}
    results = run_all('cameras', {row: [partial(_score, row[0], law, seed, data)
                                        for seed in data.seeds] for row, law in rows.items()})
    print_table(
        f'Random cameras, simulated: seeds {data.seeds.start}:{data.seeds.stop}, '
        f'{len(data.scenes)} scene(s). Less is better.', ('Cameras', 'Law', *_COLUMNS),
        [[*row, *(format(statistic([value for run in runs for value in run[score]]), form)
                  for score, statistic, form in _COLUMNS.values())]
         for row, runs in results.items()])


def _score(family: str, law: Law, seed: int, data: Data) -> Scores:
    """Each kind of light meets a new controller on the same camera."""
    return {name: values for light in LIGHTS
            for name, values in light(Run(draw(family, seed, data), law)).items()}
