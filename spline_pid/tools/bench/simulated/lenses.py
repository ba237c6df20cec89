"""Iris mode on the kinds of lens that people own, with the controller told nothing of them."""

from collections.abc import Sequence
from functools import partial

from spline_pid.tools.bench.lens_runs import KINDS, Sample, random_lens, run_lens
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.promise import SMALL, Steps, merge
from spline_pid.tools.table import print_table

_STEPS, _RANDOM_LENSES = 8, 40
_HEADINGS = ('Lens', 'Mean', 'Mean of the worst run', 'Overshoot, worst', 'Restless steps',
             'Warnings')


def report(scenes: Sequence[str]) -> None:
    lenses = {**{name: [lens] * len(scenes) for name, lens in KINDS.items()},
              'random': [random_lens(seed) for seed in range(_RANDOM_LENSES)]}
    results = run_all('lenses', {
        name: [partial(_run, lens, scenes[seed % len(scenes)], seed)
               for seed, lens in enumerate(samples)] for name, samples in lenses.items()})
    rows = []
    for name, runs in results.items():
        steps = merge(runs)
        rows.append([name, f'{steps.mean:.1f}', f'{max(run.mean for run in runs):.1f}',
                     f'{steps.worst:.0%}', str(steps.restless),
                     ', '.join(sorted(steps.warnings)) or 'none'])
    print_table('Lenses, simulated: steps of 2 to 5 stops, from the third.', _HEADINGS, rows)


def _run(lens: Sample, scene: str, seed: int) -> Steps:
    return run_lens(lens, {**SMALL, 'scene': scene}, _STEPS, seed)
