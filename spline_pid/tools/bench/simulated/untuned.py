"""Cameras that the controller was not told about."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from spline_pid.auto_exposure import AutoExposure
from spline_pid.simulation.trial import Trial, settling
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.bench.steps import FRAME, IRIS_ONLY, POOR_LENS, p95
from spline_pid.tools.table import print_table

_SETPOINT = 0.45
_GAMMAS = (1.0, 1.4, 1.8, 2.4)
_LESSONS = (0, 3, -1, 1)
"""The light at the start, then three changes; in stops."""
_FRAMES = 60


class _Unknown(NamedTuple):
    while_learning: list[int]
    after: list[int]
    delay: float
    gamma_error: float
    moving: bool


def report(scenes: Sequence[str]) -> None:
    unknown = run_all('delays', {
        delay: [partial(_unknown, scene, seed, delay, gamma)
                for (seed, scene), gamma in product(enumerate(scenes), _GAMMAS)]
        for delay in range(1, 7)})
    print_table(
        f'Unknown delay and gamma ({", ".join(map(str, _GAMMAS))}), simulated: ±4 stops after '
        'three changes of light.',
        ('Delay', 'p95', 'Allowed', 'Worst while learning', 'Delay learnt', 'Worst gamma error',
         'Runs still moving'),
        [_unknown_row(delay, runs) for delay, runs in unknown.items()])

    runs = run_all('iris and still scene', {
        'iris': [partial(_iris, scene, seed, light)
                 for (seed, scene), light in product(enumerate(scenes), (0.5, 1.5))],
        'still': [partial(_still, scene, seed) for seed, scene in enumerate(scenes)]})
    frames, lowest, moves = zip(*runs['iris'], strict=True)
    print_table('Iris (lag 0.15 s, backlash 0.1, 4 stops brighter) and a still scene, simulated.',
                ('Figure', 'Measured'),
                [('iris: frames to settle, worst', max(frames)),
                 ('iris: lowest brightness over the setpoint', f'{min(lowest):.2f}'),
                 ('iris: command changes after 2 s', sum(moves)),
                 ('still, noisy scene: command changes in 1,000 frames',
                  sum(changes for changes, in runs['still']))])


def _unknown_row(delay: int, runs: list[_Unknown]) -> list[object]:
    return [delay, f'{p95([frames for run in runs for frames in run.after]):.1f}', 3 * delay + 3,
            max(max(run.while_learning) for run in runs),
            f'{sum(run.delay == delay for run in runs)} of {len(runs)}',
            f'{max(run.gamma_error for run in runs):.0%}', sum(run.moving for run in runs)]


def _unknown(scene: str, seed: int, delay: int, gamma: float) -> _Unknown:
    trial = _trial(scene, seed, {}, {'sensor.delay_frames': delay, 'sensor.gamma': gamma})
    early = [settling(trial.run(_FRAMES, light), _SETPOINT) for light in _LESSONS]
    late = [settling(trial.run(_FRAMES, light), _SETPOINT) for light in (-3, 1)]
    assert isinstance(trial.controller, AutoExposure)
    learnt = trial.controller.camera.learnt
    return _Unknown(early, late, learnt['delay_frames'], abs(learnt['gamma'] / gamma - 1),
                    bool(trial.changes(_FRAMES // 2)))


def _iris(scene: str, seed: int, light: float) -> tuple[float, ...]:
    trial = _trial(scene, seed, IRIS_ONLY, POOR_LENS)
    trial.run(120, light)
    trace = trial.run(300, light + 4)
    return settling(trace, _SETPOINT), trace.min() / _SETPOINT, trial.changes(240)


def _still(scene: str, seed: int) -> tuple[float, ...]:
    trial = _trial(scene, seed, {}, {'light': -6})
    trial.run(_FRAMES + 1000)
    return trial.changes(1000),


def _trial(scene: str, seed: int, controller: dict[str, Any], camera: dict[str, Any]) -> Trial:
    return Trial(AutoExposure(controller),
                 Rig({**FRAME, 'scene': scene, 'seed': seed, **camera}))
