"""Settling beside the rival laws, with an ablation. All in simulation."""

import itertools
from collections.abc import Sequence
from statistics import mean, median

from tqdm import tqdm

from spline_pid.tools.bench.rivals import RaspberryPiAgc, SpinnakerRatio
from spline_pid.tools.bench.steps import STEPS, Law, Plant, Score, p95, score_steps
from spline_pid.tools.table import print_table

PLANTS = (Plant(gamma=2.2, setpoint=0.45), Plant(gamma=1.0, setpoint=0.18))

_GAIN_GRID = list(itertools.product((0.0, 0.8, 1.6, 2.4), (0.8, 1.2, 1.6, 2.0, 2.5)))
_MOST_OVERSHOOT = 0.1


def report(scenes: Sequence[str]) -> None:
    for plant in PLANTS:
        laws = _laws(plant, scenes)
        scores = {name: score_steps(law, plant, scenes)
                  for name, law in tqdm(laws.items(), 'laws', leave=False)}
        scores['spline_pid, scene cut too'] = score_steps(plant.ours(), plant, scenes, cut=True)
        ours = mean(score.settling for score in scores['spline_pid'])
        print_table(
            f'Steps of light, simulated: gamma {plant.gamma}, setpoint {plant.setpoint}, '
            f'{len(scenes)} scene(s). The delay sets a floor of {plant.delay} frames.',
            ('Law', 'Median', 'p95', 'Mean', 'Ours / it', 'Overshoot p95', 'Blind', 'Jitter',
             'Median at ' + ' '.join(f'{step:+}' for step in STEPS)),
            [_row(name, rows, ours) for name, rows in scores.items()])


def _laws(plant: Plant, scenes: Sequence[str]) -> dict[str, Law]:
    laws: dict[str, Law] = {
        'spline_pid': plant.ours(),
        'Raspberry Pi model': lambda camera: RaspberryPiAgc(camera, plant.setpoint),
        'Raspberry Pi model, full speed': lambda camera: RaspberryPiAgc(camera, plant.setpoint, 1),
        'Spinnaker model': lambda camera: SpinnakerRatio(camera, plant.setpoint),
    }
    for mode in ('linear', 'spline'):
        kp, ki = _tuned_gains(plant, mode, scenes)
        laws[f'{mode} PID, tuned (kp {kp:g}, ki {ki:g})'] = plant.ours(
            error_mode=mode, predictor__enabled=False, kp=kp, ki=ki)
    return laws | {
        'linear PID, default gains': plant.ours(error_mode='linear', predictor__enabled=False),
        'spline PID, default gains': plant.ours(predictor__enabled=False),
        'linear PID with predictor': plant.ours(error_mode='linear'),
    }


def _tuned_gains(plant: Plant, mode: str, scenes: Sequence[str]) -> tuple[float, float]:
    """The quickest on average of the gains that keep to the overshoot that ours is allowed."""
    def cost(gains: tuple[float, float]) -> tuple[float, float]:
        scores = score_steps(plant.ours(error_mode=mode, predictor__enabled=False, kp=gains[0],
                                        ki=gains[1]), plant, scenes)
        return (max(p95([score.overshoot for score in scores]), _MOST_OVERSHOOT),
                mean(score.settling for score in scores))

    best: tuple[float, float] = min(tqdm(_GAIN_GRID, f'tuning {mode}', leave=False), key=cost)
    return best


def _row(name: str, scores: list[Score], ours: float) -> list[str]:
    frames = [score.settling for score in scores]
    by_step = (median(s.settling for s in scores if s.step == step) for step in STEPS)
    return [name, f'{median(frames):g}', f'{p95(frames):.1f}', f'{mean(frames):.1f}',
            f'{ours / mean(frames):.2f}', f'{p95([s.overshoot for s in scores]):.0%}',
            f'{mean(s.blind for s in scores):.1f}', f'{max(s.jitter for s in scores):.3f}',
            ' '.join(f'{value:g}' for value in by_step)]
