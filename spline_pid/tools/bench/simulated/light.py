"""Light that keeps changing: ramps, pans and dappled shade."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from spline_pid.control.command import Command
from spline_pid.parameters.schema import Settings
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rig import Rig, stops
from spline_pid.tools.bench.runs import FPS, OURS, SETPOINT, Figure, Run, contenders, seeded
from spline_pid.tools.bench.steps import Law
from spline_pid.tools.bench.targets import Column, print_scores, rms

_LIGHT = -1.0
_RAMP_STOPS = 6
_RAMP_TARGETS = {1: 0.05, 4: 0.17, 8: 0.36}
"""RMS miss in stops, by stops a second."""
_AFTER_RAMP_FRAMES = 15
_PANS: dict[str, tuple[Settings, float]] = {
    '90° by 180°, 90°/s': ({'view': 90, 'width': 48, 'height': 96}, 90),
    '90° by 45°, 90°/s': ({'view': 90}, 90),
    '22.5° by 11°, 180°/s': ({'view': 22.5}, 180)}
_SHADES = {'shade, each frame': (1, 1), 'shade, 2 to 6 frames': (2, 6)}
"""The least and the most frames that a patch lasts."""
_SHADE_STOPS = 0.4
_FRAMES = 4 * FPS


class _KnowsTheLight:
    """Answers each frame with exactly what that frame needed, so only the delay is left."""

    def __init__(self, camera: Rig) -> None:
        self._camera = camera

    def update(self, image: Any, stamp: float) -> Command:
        return Command(
            1.0, 2 ** (self._camera.ideal(SETPOINT).stops - self._camera.settings['light']), 1.0)


def report(scenes: Sequence[str]) -> None:
    laws = contenders() | {"knowing each frame's light": _KnowsTheLight}

    def measure(label: str, runs: Sequence[Callable[..., Figure]]) -> dict[str, list[Figure]]:
        return run_all(label, {name: [partial(run, law, *place) for place in seeded(scenes)
                                      for run in runs] for name, law in laws.items()})

    ramps = {Column(f'{rate} stops/s', f'miss {rate}', rms, '.3f'): target
             for rate, target in _RAMP_TARGETS.items()}
    print_scores(
        f'Ramps of {_RAMP_STOPS} stops up and down, simulated: RMS miss in stops of light.', 'Law',
        list(ramps), measure('ramps', [partial(_ramp, rate, sign) for rate in _RAMP_TARGETS
                                       for sign in (1, -1)]), {OURS: ramps})
    for title, cases, run in (('Pans', _PANS, _pan), ('Dappled shade', _SHADES, _shade)):
        print_scores(
            f'{title}, simulated: RMS miss in stops of light, and stops a second that the exposure '
            'moves; means over the scenes.', 'Law',
            [column for name in cases for column in (
                Column(f'{name}: miss', f'miss {name}', fmean, '.3f'),
                Column('moves', f'moves {name}', fmean, '.2f'))],
            measure(title.lower(), [partial(run, name) for name in cases]))


def _ramp(rate: int, sign: int, law: Law, scene: str, seed: int) -> Figure:
    run = Run(law, scene, seed)
    start = _LIGHT - sign * _RAMP_STOPS / 2
    run.teach(start, sign)
    frames = np.arange(1, np.ceil(_RAMP_STOPS / rate * FPS) + _AFTER_RAMP_FRAMES + 1)
    lights = start + sign * np.minimum(frames * rate / FPS, _RAMP_STOPS)
    return _follow(run, str(rate), lights, f'from light {start:g}')


def _pan(name: str, law: Law, scene: str, seed: int) -> Figure:
    camera, speed = _PANS[name]
    run = Run(law, scene, seed, camera)
    run.teach(_LIGHT, 1)
    run.camera.configure({'pan': speed / camera['view']})
    return _follow(run, name, np.full(_FRAMES, _LIGHT), name)


def _shade(name: str, law: Law, scene: str, seed: int) -> Figure:
    run = Run(law, scene, seed)
    run.teach(_LIGHT, 1)
    random = np.random.default_rng(seed)
    shortest, longest = _SHADES[name]
    patches = np.repeat(random.normal(0, _SHADE_STOPS, _FRAMES),
                        random.integers(shortest, longest + 1, _FRAMES))
    return _follow(run, name, _LIGHT + patches[:_FRAMES], name)


def _follow(run: Run, name: str, lights: Any, detail: str) -> Figure:
    misses, exposures = [], []
    for light in lights:
        run.run(1, light)
        misses.append(run.camera.miss(run.ideal))
        exposures.append(stops(run.camera.applied))
    return Figure(run.label(detail), {
        f'miss {name}': rms(misses), f'moves {name}': np.abs(np.diff(exposures)).mean() * FPS})
