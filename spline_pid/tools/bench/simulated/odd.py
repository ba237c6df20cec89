"""Frames that must not be believed: single ones, ones that keep coming, and patterns."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from spline_pid.simulation.scene import Radiance
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rig import stops
from spline_pid.tools.bench.runs import OURS, Figure, Run, contenders, seeded
from spline_pid.tools.bench.steps import Law, ours
from spline_pid.tools.bench.targets import MOVING, WORST, Column, print_scores

_LIGHT = -1.0
_SPOILT = 0.1
"""Share of the setpoint."""
_EVENTS = 6
_EXCUSED_EVENTS = 3

_PATTERNS = ((0, 1), (0, 3), (0, 2, -2), (0, 0, 1.5), (0, 0, 2, 2), (0, 1, 2, 3))
"""Stops."""
_PATTERN_FRAMES = 120
_WATCHED_FRAMES = 60
_CHANGE_STOPS = 2
_FOLLOWED_STOPS = 0.3


def _wiper(random: np.random.Generator, view: Radiance) -> Radiance:
    width = view.shape[1]
    left = random.integers(width // 2)
    wiped = view.copy()
    wiped[:, left:left + width // 2] *= 0.02
    return wiped


def _torn(random: np.random.Generator, view: Radiance) -> Radiance:
    torn = view.copy()
    torn[random.integers(len(view) // 8, len(view) * 5 // 8):] = 0
    return torn


class _Odd(NamedTuple):
    gaps: tuple[int, int]
    """The least and the most frames from one to the next."""
    stops: Sequence[float] = (0,)
    """Each is one of these, at random."""
    damage: Callable[[np.random.Generator, Radiance], Radiance] | None = None
    frames: int = 1
    events: int = _EVENTS


_SINGLE = {'3 stops bright': _Odd((30, 30), (3,), events=1),
           '4 stops dark': _Odd((30, 30), (-4,), events=1)}
_RECURRING = {'Beacon': _Odd((20, 20), (2,)), 'Strobe': _Odd((7, 7), (3,)),
              'Irregular': _Odd((8, 40), (2, 3, -4)), 'Wiper': _Odd((30, 30), damage=_wiper),
              'Slow wiper': _Odd((30, 30), damage=_wiper, frames=2),
              'Torn': _Odd((8, 40), damage=_torn)}


def report(scenes: Sequence[str]) -> None:
    for title, kinds, allowed in (
            ('One odd frame, simulated: good frames', _SINGLE, 1),
            (f'{_EVENTS} odd frames, simulated: good frames after the third', _RECURRING, 0)):
        columns = [Column(name, name, max, 'd') for name in kinds]
        print_scores(
            f'{title} off by over {_SPOILT:.0%}, in the worst run.', 'Law', columns,
            run_all('odd frames', {
                label: [partial(_odd_frames, law, *place, *kind)
                        for place, kind in product(seeded(scenes), kinds.items())]
                for label, law in contenders().items()}), {OURS: dict.fromkeys(columns, allowed)})

    results = run_all('patterns', {
        ' '.join(f'{value:+g}' for value in pattern) + when: [
            partial(_pattern, *place, pattern, taught) for place in seeded(scenes)]
        for pattern in _PATTERNS
        for when, taught in ((', from the start', False), (', after two changes', True))})
    print_scores(
        f'Light that repeats, simulated: rest, and frames to follow {_CHANGE_STOPS} stops.',
        'Pattern, stops', (MOVING, WORST), results,
        {name: {MOVING: 0, WORST: 60} for name in results})


def _odd_frames(law: Law, scene: str, seed: int, name: str, odd: _Odd) -> Figure:
    run = Run(law, scene, seed)
    run.teach(_LIGHT, 1)
    random, target = np.random.default_rng(seed), run.ideal.brightness
    spoilt = []
    for _ in range(odd.events):
        run.camera.overlay = partial(odd.damage, random) if odd.damage else None
        run.run(odd.frames, _LIGHT + random.choice(odd.stops))
        run.camera.overlay = None
        gap = int(random.integers(*odd.gaps, endpoint=True))
        spoilt.append(int((abs(run.run(gap - odd.frames, _LIGHT) / target - 1) > _SPOILT).sum()))
    return Figure(run.label(f'spoilt after each: {spoilt}'),
                  {name: sum(spoilt[min(_EXCUSED_EVENTS, odd.events) - 1:])})


def _pattern(scene: str, seed: int, pattern: Sequence[float], taught: bool) -> Figure:
    run = Run(ours({}), scene, seed)
    if taught:
        run.teach(_LIGHT, 1)
    change = _CHANGE_STOPS * (-1) ** seed
    lights = _LIGHT + np.resize(pattern, _PATTERN_FRAMES + _WATCHED_FRAMES)
    run.follow(lights)
    moving, before = run.changes(_WATCHED_FRAMES), stops(run.answers[-1].command)
    run.follow(lights + change)
    off = np.flatnonzero([abs(stops(answer.command) - before + change) > _FOLLOWED_STOPS
                          for answer in run.answers[-len(lights):]])
    return Figure(run.label(f'change {change:+}'),
                  {'moving': bool(moving or run.changes(_WATCHED_FRAMES)),
                   'frames': int(off.max(initial=-1)) + 1})
