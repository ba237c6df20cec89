"""Cameras that the controller does not model, each beside the plain PID."""

from collections.abc import Mapping, Sequence
from functools import partial

from spline_pid.parameters.schema import Settings
from spline_pid.tools.bench.habits import HELD_OUT, TUNED_ON, Maker
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.promise import PLAIN, SMALL, Unknown, allowed, merge, run_steps
from spline_pid.tools.table import print_table

_STEPS = 10
_DENOISE, _EASING, _ADAPTIVE = 'sensor.denoise', 'sensor.easing', 'sensor.adaptive_gamma'
_SIMULATED: dict[str, Settings] = {
    'denoiser keeps 30 %': {_DENOISE: 0.3}, 'denoiser keeps 60 %': {_DENOISE: 0.6},
    'eases half the way a frame': {_EASING: 0.5}, 'torn landing frame': {'sensor.tear': True},
    'adaptive gamma 0.4': {_ADAPTIVE: 0.4}, 'denoiser and easing': {_DENOISE: 0.3, _EASING: 0.4},
    'denoiser and adaptive gamma': {_DENOISE: 0.3, _ADAPTIVE: 0.4},
    'torn, adaptive gamma, film': {'sensor.tear': True, _ADAPTIVE: 0.3, 'sensor.curve': 'film'}}
_HEADINGS = ('Camera', 'Mean', 'Plain PID', 'Overshoot, worst', 'Plain PID', 'Restless steps',
             'Warnings', 'Promise')


def report(scenes: Sequence[str]) -> None:
    _compare('Cameras that are not modelled', scenes, {
        **{name: [Unknown(settings)] for name, settings in _SIMULATED.items()},
        **_mild_and_strong(TUNED_ON)})
    _compare('Cameras held out from all tuning', scenes, _mild_and_strong(HELD_OUT))


def _mild_and_strong(habits: Mapping[str, Maker]) -> dict[str, list[Unknown]]:
    return {name: [Unknown({}, [(make, strength)]) for strength in (0.0, 1.0)]
            for name, make in habits.items()}


def _compare(title: str, scenes: Sequence[str], cameras: Mapping[str, list[Unknown]]) -> None:
    """A camera's variants take turns over the scenes."""
    def on(variants: list[Unknown], seed: int) -> Unknown:
        camera = variants[seed % len(variants)]
        return camera._replace(settings={**SMALL, 'scene': scenes[seed], **camera.settings})

    results = run_all(title.lower(), {
        (name, plain): [partial(run_steps, on(variants, seed), PLAIN if plain else {}, _STEPS, seed)
                        for seed in range(len(scenes))]
        for name, variants in cameras.items() for plain in (False, True)})
    rows = []
    for name in cameras:
        ours, plain = merge(results[name, False]), merge(results[name, True])
        frames, overshoot = allowed(plain)
        kept = ours.mean <= frames and ours.worst <= overshoot and not (
            ours.restless or ours.warnings)
        rows.append([name, f'{ours.mean:.1f}', f'{plain.mean:.1f}', f'{ours.worst:.0%}',
                     f'{plain.worst:.0%}', str(ours.restless),
                     ', '.join(sorted(ours.warnings)) or 'none', 'kept' if kept else 'MISSED'])
    print_table(f'{title}, simulated: steps of 1 to 4 stops, from the third.', _HEADINGS, rows)
