"""Cameras that the controller was not told about. All in simulation."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from tqdm import tqdm

from spline_pid.auto_exposure import AutoExposure
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import Trial, settling
from spline_pid.tools.bench.steps import FRAME, p95
from spline_pid.tools.table import print_table

_SETPOINT = 0.45
_GAMMAS = (1.0, 1.4, 1.8, 2.4)
_LESSONS = (0, 3, -1, 1)
"""The light at the start, then three changes; in stops."""
_FRAMES = 60
_FIXED = {'mode': 'iris', 'shutter.min': 0.002, 'shutter.max': 0.002, 'gain.max': 1}


def report(scenes: Sequence[str]) -> None:
    print_table(
        f'Unknown delay and gamma ({", ".join(map(str, _GAMMAS))}), simulated: ±4 stops after '
        'three changes of light.',
        ('Delay', 'p95', 'Allowed', 'Worst while learning', 'Delay learnt', 'Worst gamma error',
         'Runs still moving'),
        [_unknown_row(delay, scenes) for delay in tqdm(range(1, 7), 'delays', leave=False)])

    iris = []
    for (seed, scene), light in product(enumerate(scenes), (0.5, 1.5)):
        trial = _trial(scene, seed, _FIXED, {'lens.lag': 0.15, 'lens.backlash': 0.1})
        trial.run(120, light)
        trace = trial.run(300, light + 4)
        iris.append((settling(trace, _SETPOINT), trace.min() / _SETPOINT, trial.changes(240)))
    frames, lowest, moves = zip(*iris, strict=True)
    still = 0
    for seed, scene in enumerate(scenes):
        trial = _trial(scene, seed, {}, {'light': -6})
        trial.run(_FRAMES + 1000)
        still += trial.changes(1000)
    print_table('Iris (lag 0.15 s, backlash 0.1, 4 stops brighter) and a still scene, simulated.',
                ('Figure', 'Measured'),
                [('iris: frames to settle, worst', max(frames)),
                 ('iris: lowest brightness over the setpoint', f'{min(lowest):.2f}'),
                 ('iris: command changes after 2 s', sum(moves)),
                 ('still, noisy scene: command changes in 1,000 frames', still)])


def _unknown_row(delay: int, scenes: Sequence[str]) -> list[object]:
    early, late, right, gamma_errors, moving = [], [], 0, [], 0
    for (seed, scene), gamma in product(enumerate(scenes), _GAMMAS):
        trial = _trial(scene, seed, {}, {'sensor.delay_frames': delay, 'sensor.gamma': gamma})
        early += [settling(trial.run(_FRAMES, light), _SETPOINT) for light in _LESSONS]
        late += [settling(trial.run(_FRAMES, light), _SETPOINT) for light in (-3, 1)]
        assert isinstance(trial.controller, AutoExposure)
        learnt = trial.controller.camera.learnt
        right += learnt['delay_frames'] == delay
        gamma_errors.append(abs(learnt['gamma'] / gamma - 1))
        moving += bool(trial.changes(_FRAMES // 2))
    return [delay, f'{p95(late):.1f}', 3 * delay + 3, max(early),
            f'{right} of {len(gamma_errors)}', f'{max(gamma_errors):.0%}', moving]


def _trial(scene: str, seed: int, controller: dict[str, Any], camera: dict[str, Any]) -> Trial:
    return Trial(AutoExposure(controller),
                 Camera({**FRAME, 'scene': scene, 'seed': seed, **camera}))
