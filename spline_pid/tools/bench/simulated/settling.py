"""Settling beside the rival laws, with an ablation."""

from collections.abc import Sequence
from functools import partial
from statistics import mean, median

from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.simulated.rivals import PI_5_AT_FULL_SPEED, rivals
from spline_pid.tools.bench.simulated.steps import STEPS, Plant, Score, p95, step_runs
from spline_pid.tools.bench.simulated.tuning import tune
from spline_pid.tools.table import print_table

PLANTS = (Plant(gamma=2.2, setpoint=0.45), Plant(gamma=1.0, setpoint=0.18))

_MODES = ('linear', 'spline')
_OURS = 'spline_pid'


def report(data: Data) -> None:
    scenes = data.scenes
    tuned = run_all('tuning', {plant: [partial(tune, plant, mode, scenes) for mode in _MODES]
                               for plant in PLANTS})
    for plant in PLANTS:
        laws = {_OURS: plant.ours(), **rivals(plant.setpoint)}
        ablation = {
            'linear PID, default gains': plant.ours(error_mode='linear', predictor__enabled=False),
            'spline PID, default gains': plant.ours(predictor__enabled=False),
            'linear PID with predictor': plant.ours(error_mode='linear')}
        scores = run_all('laws', {
            **{name: step_runs(law, plant, scenes) for name, law in (laws | ablation).items()},
            'spline_pid, scene cut too': step_runs(plant.ours(), plant, scenes, cut=True)})
        rows = list(scores.items())
        rows[len(laws):len(laws)] = [
            (f'{mode} PID, tuned (kp {best.kp:g}, ki {best.ki:g})', best.scores)
            for mode, best in zip(_MODES, tuned[plant], strict=True)]
        print_table(
            f'Steps of light, simulated: gamma {plant.gamma}, setpoint {plant.setpoint}, '
            f'{len(scenes)} scene(s). The delay sets a floor of {plant.delay} frames.',
            ('Law', 'Median', 'p95', 'Mean', 'Ours / it', 'Overshoot p95', 'Blind', 'Jitter',
             'Median at ' + ' '.join(f'{step:+}' for step in STEPS)),
            [_row(name, runs, _mean(scores[_OURS])) for name, runs in rows])
        _report_best_rival(scores[_OURS], scores[PI_5_AT_FULL_SPEED])


def _report_best_rival(ours: list[Score], rival: list[Score]) -> None:
    groups = [STEPS, *((step,) for step in STEPS)]
    means = [[_mean(scores, steps) for steps in groups] for scores in (ours, rival)]
    print_table(
        'Mean frames beside the quickest rival, by step in stops.',
        ('Law', 'All', *(f'{step:+}' for step in STEPS)),
        [*([name, *(f'{value:.2f}' for value in row)]
           for name, row in zip((_OURS, PI_5_AT_FULL_SPEED), means, strict=True)),
         ['Ours / it', *(f'{a / b:.2f}' for a, b in zip(*means, strict=True))]])


def _mean(scores: list[Score], steps: Sequence[int] = STEPS) -> float:
    return mean(score.settling for score in scores if score.step in steps)


def _row(name: str, scores: list[Score], ours: float) -> list[str]:
    frames = [score.settling for score in scores]
    by_step = (median(s.settling for s in scores if s.step == step) for step in STEPS)
    return [name, f'{median(frames):g}', f'{p95(frames):.1f}', f'{mean(frames):.1f}',
            f'{ours / mean(frames):.2f}', f'{p95([s.overshoot for s in scores]):.0%}',
            f'{mean(s.blind for s in scores):.1f}', f'{max(s.jitter for s in scores):.3f}',
            ' '.join(f'{value:g}' for value in by_step)]
