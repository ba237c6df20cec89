"""Cameras whose commands land late, apart, at random or slowly; and the very first correction."""

from collections.abc import Sequence
from functools import partial
from itertools import product

from spline_pid.auto_exposure import AutoExposure
from spline_pid.tools.bench.changes import Case, respond
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.runs import LESSON_FRAMES, Figure, Run, seeded
from spline_pid.tools.bench.steps import IRIS_ONLY, POOR_LENS, ours
from spline_pid.tools.bench.targets import (
    MEAN,
    MISREAD,
    MOVING,
    OVERSHOOT,
    OVERSHOOT_P95,
    P95,
    WORST,
    Targets,
    print_scores,
)

_RANDOM_2_TO_6 = {'sensor.delay_frames': 2, 'sensor.delay_jitter': 4}
_CASES: dict[str, tuple[Case, Targets]] = {
    'delay 3': (Case({}), {MISREAD: 0.01}),
    'gain a frame before shutter': (Case({'sensor.gain_delay_frames': 2}, uses_gain=True),
                                    {P95: 7, OVERSHOOT: 0.1, MISREAD: 0.01}),
    'gain a frame after shutter': (Case({'sensor.gain_delay_frames': 4}, uses_gain=True),
                                   {P95: 9, OVERSHOOT: 0.1, MISREAD: 0.01}),
    'delay 3 or 4 at random': (Case({'sensor.delay_jitter': 1}),
                               {P95: 10, OVERSHOOT: 0.1, MISREAD: 0.01}),
    'delay 2 to 6 at random': (Case(_RANDOM_2_TO_6), {}),
    'delay 2 to 6 at random, exposure reported': (Case(_RANDOM_2_TO_6, metadata=True),
                                                  {P95: 13, OVERSHOOT: 0.05}),
    'settings land on every 10th frame': (
        Case({'sensor.apply_every': 10}, lesson_frames=80, window_frames=100),
        {P95: 32, OVERSHOOT: 0.1, MISREAD: 0.01}),
    'delay 36 at 120 fps': (
        Case({'sensor.delay_frames': 36, 'fps': 120}, lesson_frames=240, window_frames=240),
        {P95: 110, OVERSHOOT: 0.1, MISREAD: 0.01}),
    'delay 60 at 120 fps, ±4 stops': (
        Case({'sensor.delay_frames': 60, 'fps': 120}, (-4, 4), 400, 300), {}),
}

_FIRST_STEPS = (-5, -2, 2, 5)
_AT_REST, _AT_START, _UNKNOWN_START = 'after resting', 'at start-up', 'from an unknown exposure'
_SLOW_IRIS = {**POOR_LENS, 'lens.slew': 3.0}
_IRIS_CASES = {f'{step:+} stops, {when}': (step, taught) for step in (4, -4)
               for when, taught in (('the first change', False), ('after two changes', True))}


def report(scenes: Sequence[str]) -> None:
    print_scores(
        'Timing, simulated: frames to settle after ±2, ±4 and ±8 stops.', 'Camera',
        (MEAN, P95, OVERSHOOT_P95, OVERSHOOT, MOVING, MISREAD),
        run_all('timing', {name: case.runs(ours({}), scenes)
                           for name, (case, _) in _CASES.items()}),
        {name: targets for name, (_, targets) in _CASES.items()})

    firsts = {f'gamma {gamma:g}, delay {delay}, {start}': (gamma, delay, start)
              for start in (_AT_REST, _AT_START, _UNKNOWN_START)
              for gamma, delay in product((1.0, 2.2), (3, 6))}
    print_scores(
        'The very first correction, of ±2 and ±5 stops, simulated.', 'Camera',
        (MEAN, WORST, OVERSHOOT),
        run_all('first corrections', {
            name: [partial(_first, scene, seed, *camera, step)
                   for (scene, seed), step in product(seeded(scenes), _FIRST_STEPS)]
            for name, camera in firsts.items()}),
        {name: {WORST: 4 * delay, OVERSHOOT: 0.2} for name, (_, delay, _) in firsts.items()})

    print_scores(
        'An iris limited to 3 openings a second (lag 0.15 s, backlash 0.1), simulated.',
        'Step', (MEAN, WORST, OVERSHOOT, MOVING),
        run_all('slow iris', {name: [partial(_slow_iris, scene, seed, *case)
                                     for scene, seed in seeded(scenes)]
                              for name, case in _IRIS_CASES.items()}),
        {name: {WORST: 22, MOVING: 0} for name in _IRIS_CASES})


def _first(scene: str, seed: int, gamma: float, delay: int, start: str, step: int) -> Figure:
    run = Run(ours({}), scene, seed, {'sensor.gamma': gamma, 'sensor.delay_frames': delay})
    assert isinstance(run.controller, AutoExposure)
    if start != _UNKNOWN_START:
        run.camera.command = run.camera.applied = run.controller.command
    light = run.camera.light_for(run.camera.applied.shutter, run.ideal)
    if start == _AT_REST:
        run.run(LESSON_FRAMES // 2, light)
    return Figure(run.label(f'light {light:.2f}, step {step:+}'),
                  respond(run, light + step, 8 * delay))


def _slow_iris(scene: str, seed: int, step: int, taught: bool) -> Figure:
    run = Run(ours(IRIS_ONLY), scene, seed, _SLOW_IRIS)
    # The darker end is half a stop, or a stop and a half, from an open iris.
    open_iris = run.camera.light_for(IRIS_ONLY['shutter.max'], run.ideal)
    light = open_iris + 0.5 + seed % 2 - min(step, 0)
    run.run(120, light)
    if taught:
        run.teach(light, step, 60)
    values = respond(run, light + step, 180)
    return Figure(run.label(f'light {light:.2f}'), values | {'moving': bool(run.changes(120))})
