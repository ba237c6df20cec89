"""Shutters and gains that do not trade as labelled: a still scene must come to rest."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import SETTLED_BAND
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.runs import FPS, SETPOINT, Figure, Run
from spline_pid.tools.bench.steps import ours
from spline_pid.tools.bench.targets import MOVING, Column, print_scores

_LADDER = {'sensor.shutter_ladder': 0.0625}
_DOWN = {'sensor.shutter_rounding': 'down'}
_LINES = {'sensor.shutter_step': 0.00025}
_CAP = {'sensor.shutter_limit': 0.01}
_CAMERAS: dict[str, Settings] = {
    'doubling ladder, to the nearest': _LADDER,
    'doubling ladder, downwards': {**_LADDER, **_DOWN},
    'hidden lines of 0.25 ms, to the nearest': _LINES,
    'hidden lines of 0.25 ms, downwards': {**_LINES, **_DOWN},
    'gain to the power 0.5': {'sensor.gain_exponent': 0.5},
    'gain to the power 1.5': {'sensor.gain_exponent': 1.5},
    'silent cap at 10 ms': _CAP,
    'times over 10 ms ignored': {**_CAP, 'sensor.over_limit': 'keep'},
    'ladder downwards, gain to the power 0.5': {**_LADDER, **_DOWN, 'sensor.gain_exponent': 0.5},
}
_NEEDED_S = (*np.geomspace(0.0003, 0.1, 16), 0.017, 0.027)
"""Shutter times gain. The last two lie in the gaps that a weak gain leaves between whole lamp
periods. The most is out of reach of a ladder with a weak gain, under `flicker_hz`."""
_FRAMES = 5 * FPS
"""Allowed for coming to rest, and then watched."""
_OFF = Column('Runs off by over 5 %', 'off', sum, 'd')
_COLUMNS = (MOVING, _OFF, Column('Worst miss', 'miss', max, '.1%'),
            Column('Last change, worst frame', 'last change', max, 'd'))


def report(scenes: Sequence[str]) -> None:
    results = run_all('still scenes', {
        name + (f', flicker_hz {hz}' if hz else ''): [
            partial(_still, scenes[level % len(scenes)], level % len(scenes), camera, hz, needed)
            for level, needed in enumerate(_NEEDED_S)]
        for name, camera in _CAMERAS.items() for hz in (0, 50)})
    print_scores(f'A still scene from 5 to 10 s after the start, simulated, at {len(_NEEDED_S)} '
                 'levels of light.', 'Camera', _COLUMNS, results,
                 {name: {MOVING: 0, _OFF: 0} for name in results})


def _still(scene: str, seed: int, camera: Settings, flicker_hz: int, needed: float) -> Figure:
    run = Run(ours({'flicker_hz': flicker_hz}), scene, seed, camera)
    light = run.camera.light_for(needed, run.ideal)
    miss = float(np.abs(run.run(2 * _FRAMES, light)[_FRAMES:] / SETPOINT - 1).max())
    changes = np.flatnonzero(np.diff([answer.command for answer in run.answers], axis=0).any(1))
    return Figure(run.label(f'light {light:.2f}, needs {1000 * needed:.2f} ms'),
                  {'moving': bool(run.changes(_FRAMES)), 'off': miss > SETTLED_BAND, 'miss': miss,
                   'last change': int(changes.max(initial=-1)) + 1})
