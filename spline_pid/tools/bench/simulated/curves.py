"""Tone curves that are no power law."""

from collections.abc import Sequence
from itertools import chain

from spline_pid.parameters.schema import Settings
from spline_pid.simulation.curve_file import curve_names
from spline_pid.simulation.tone import NAMED
from spline_pid.tools.bench.changes import Case
from spline_pid.tools.bench.data import data_files
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rivals import best_rivals
from spline_pid.tools.bench.runs import OURS, SETPOINT
from spline_pid.tools.bench.steps import ours
from spline_pid.tools.bench.targets import (
    MEAN,
    MISREAD,
    MOVING,
    OVERSHOOT,
    OVERSHOOT_P95,
    P95,
    print_scores,
)

_TARGETS = {MEAN: 4.8, P95: 7, OVERSHOOT_P95: 0.05, MISREAD: 0.01}
_SYNTHETIC: dict[str, Settings] = {
    **{name: {'sensor.curve': name} for name in NAMED},
    'gamma 2.2, white at 0.85': {'sensor.white_level': 0.85},
    'rec709, levels 16 to 235': {'sensor.curve': 'rec709', 'sensor.black_level': 16 / 255,
                                 'sensor.white_level': 235 / 255}}
_WINDOW_FRAMES = 80
"""As for the other steps that the rivals meet: the slowest need most of it."""


def report(scenes: Sequence[str]) -> None:
    real = {name: {'sensor.curve': path, 'sensor.curve_column': name}
            for path in data_files('curves', '*.csv') for name in curve_names(path)}
    curves = {**real, **_SYNTHETIC}
    results = run_all('curves', {name: Case(camera).runs(ours({}), scenes)
                                 for name, camera in curves.items()})
    print_scores('Tone curves, simulated: frames to settle after ±2, ±4 and ±8 stops.', 'Curve',
                 (MEAN, P95, OVERSHOOT_P95, OVERSHOOT, MOVING, MISREAD), results,
                 dict.fromkeys(results, _TARGETS))

    shared = list(real) or ['srgb', 'rec709']
    # Each scene meets one of the curves, in turn. The rivals hardly notice which.
    picks = [(shared[seed % len(shared)], seed) for seed in range(len(scenes))]
    count = len(Case({}).steps)
    theirs = run_all('rivals', {
        name: [run for curve, seed in picks for run in Case(
            curves[curve], window_frames=_WINDOW_FRAMES).runs(law, scenes)[seed * count:][:count]]
        for name, law in best_rivals(SETPOINT).items()})
    mine = list(chain.from_iterable(results[curve][seed * count:][:count] for curve, seed in picks))
    print_scores(f'The same beside the rivals, each scene on one of {", ".join(shared)}.', 'Law',
                 (MEAN, P95, OVERSHOOT_P95, OVERSHOOT), {OURS: mine, **theirs})
