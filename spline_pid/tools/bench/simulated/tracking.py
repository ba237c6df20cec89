"""What a robot gets: feature tracks kept through a tunnel, on footage exposed anew."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

import cv2
import numpy as np

from spline_pid.simulation.scene import Radiance
from spline_pid.tools.bench.data import data_files, presets
from spline_pid.tools.bench.footage import FRAMES, GAMMA, HEIGHT, WIDTH, Picture, footage
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rivals import rivals
from spline_pid.tools.bench.runs import OURS, SETPOINT, Run
from spline_pid.tools.bench.simulated import turning
from spline_pid.tools.bench.steps import Law, ours
from spline_pid.tools.table import print_table

_FPS = 25
_DAYLIGHT = 2.0
_PORTALS = (10, 80)
"""The frames on which the tunnel is entered and left."""
_TUNNELS = ((7, 3), (6, 25), (3, 6))
"""Stops darker, and the frames that the change takes."""
_SCORED_FRAMES = 50
"""From each portal."""
_LONG_FRAMES = 10
_LESSON_FRAMES = 25
_LINEAR = (np.arange(256, dtype=np.float32) / 255) ** np.float32(GAMMA)


def report(scenes: Sequence[str]) -> None:
    path = next(iter(data_files('footage', '*.mp4')), '')
    laws = {OURS: ours({}), **rivals(SETPOINT),
            'linear PID, default gains': ours({'predictor.enabled': False, 'error_mode': 'linear'}),
            **{f'preset {name}': ours(values) for name, values in presets().items()}}
    results = run_all('tunnels', {
        'no tunnel': [partial(tracks_kept, ours({}), path, 0, 1)],
        **{name: [partial(tracks_kept, law, path, *tunnel) for tunnel in _TUNNELS]
           for name, law in laws.items()}})
    steady = results.pop('no tunnel')[0]
    print_table(
        f'KLT tracks kept through a tunnel, simulated on {Path(path).name or "a pan"}: from frame '
        f'to frame, in the worst frame, and for {_LONG_FRAMES} frames. With no tunnel: '
        f'{_cell(steady)}.',
        ('Law', *(f'{stops} stops in {frames} frames' for stops, frames in _TUNNELS)),
        [[name, *map(_cell, runs)] for name, runs in results.items()])
    turning.show(run_all('turns', turning.jobs(scenes)))


def tracks_kept(law: Law, path: str, stops: float, frames: int) -> tuple[float, float, float]:
    """Shares of the tracks that the footage itself allows: mean, worst, and long ones."""
    pictures, flows = footage(path)
    run = Run(law, '', 0, {'width': WIDTH, 'height': HEIGHT, 'encoding': 'mono8', 'fps': _FPS})
    levels = _LINEAR / max(np.median(_LINEAR[pictures[0]]), _LINEAR[1])
    run.camera.scene = _radiance(pictures[0], levels)
    run.teach(_DAYLIGHT, -1, _LESSON_FRAMES)
    entry, leaving = _PORTALS
    lights = _DAYLIGHT - np.interp(
        range(FRAMES), (entry, entry + frames, leaving, leaving + frames), (0, stops, stops, 0))
    seen = []
    for picture, light in zip(pictures, lights, strict=True):
        run.camera.scene = _radiance(picture, levels)
        run.run(1, light)
        seen.append(run.pixels)

    shares, lasted, could_last = [], 0, 0
    for portal in _PORTALS:
        stretch = flows[portal:portal + _SCORED_FRAMES]
        kept = [flow.kept(*pair)
                for flow, pair in zip(stretch, pairwise(seen[portal:]), strict=False)]
        possible = [set(flow.numbers.tolist()) for flow in stretch]
        shares += [len(a) / len(b) for a, b in zip(kept, possible, strict=True) if b]
        lasted, could_last = lasted + _long(kept), could_last + _long(possible)
    return fmean(shares or [0]), min(shares, default=0), lasted / max(could_last, 1)


def _radiance(picture: Picture, levels: Any) -> Radiance:
    return np.asarray(cv2.cvtColor(levels[picture].astype(np.float32), cv2.COLOR_GRAY2RGB),
                      np.float32)


def _long(tracks: list[set[int]]) -> int:
    return sum(len(set.intersection(*tracks[start:start + _LONG_FRAMES]))
               for start in range(len(tracks) - _LONG_FRAMES + 1))


def _cell(shares: Sequence[float]) -> str:
    return ', '.join(f'{share:.0%}' for share in shares)
