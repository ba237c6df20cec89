"""`spline-pid compare`: the published experiments, linear against spline on the plain PID."""

import argparse
from collections.abc import Callable
from functools import cache
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import ERROR_CURVES
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import Trial, settling
from spline_pid.tools import dc_trial
from spline_pid.tools.output import add_force_argument
from spline_pid.tools.plots import BLUE, GREY, ORANGE, picture_path, save_figure
from spline_pid.tools.table import print_table

Trace = NDArray[np.float64]

_FPS = 30
_COLOURS = {'linear': ORANGE, 'spline': BLUE}
_PLAIN = {'predictor.enabled': False, 'kp': 0.8, 'ki': 1.2, 'kd': 0}
_CAMERA = {'width': 96, 'height': 72, 'fps': _FPS, 'sensor.delay_frames': 3, 'sensor.gamma': 2.2}
_SATURATED_SETPOINT = 0.25
_SATURATED_STOPS = 8.0
_LOW_SETPOINT = 0.18
_SHUTTER = {**_PLAIN, 'setpoint': _LOW_SETPOINT}
_IRIS = {**_SHUTTER, 'kp': 1.0, 'ki': 2.0, 'mode': 'iris', 'shutter.min': 0.002,
         'shutter.max': 0.002, 'gain.max': 1, 'iris.min': 0.01}
_DC_GAINS = {'linear': (1.4, 4.0), 'spline': (1.4, 1.0)}
"""The best kp and ki for each, as `bench --only dc` finds them."""
_POST_BLACK_S = (2.0, 0.5)
_STICKY_LENS = {'lens.lag': 0.3, 'lens.backlash': 0.5, 'lens.offset': -0.25}


class Experiment(NamedTuple):
    name: str
    figure: str
    trace: Callable[[str], Trace]
    """Runs it with an error mode."""
    frames: Callable[[Trace], float]
    target: float
    label: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--output', type=Path, metavar='FILE', help='default: compare.png')
    parser.add_argument('--scene', default='', metavar='FILE', help='a .hdr file or a picture')
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = picture_path(options.output, 'compare.png', options.force)
    figure = Figure(figsize=(16, 6.5), layout='constrained')
    rows = []
    *panels, last = figure.subplots(2, 4).T.flat
    levels = np.linspace(0, 1, 200)
    for mode, colour in _COLOURS.items():
        last.plot(levels, list(map(ERROR_CURVES[mode](_SATURATED_SETPOINT), levels)), color=colour)
    last.set(title=f'The errors at setpoint {_SATURATED_SETPOINT}', xlabel='brightness',
             ylabel='error')
    last.grid(alpha=0.3)
    for panel, experiment in zip(panels, _experiments(options.scene), strict=True):
        seconds = []
        for mode, colour in _COLOURS.items():
            trace = experiment.trace(mode)
            seconds.append(experiment.frames(trace) / _FPS)
            panel.plot(np.arange(trace.size) / _FPS, trace, color=colour, label=mode)
        panel.axhline(experiment.target, color=GREY, linestyle='--', linewidth=1)
        panel.set(title=experiment.name, xlabel='time (s)', ylabel=experiment.label)
        panel.legend()
        linear, spline = seconds
        rows.append((experiment.name, experiment.figure, f'{linear:.2f}', f'{spline:.2f}',
                     f'{linear / spline:.2f}' if spline else '-'))
    linear, spline = _POST_BLACK_S
    rows.append(("The post's real iris, as published", 'first black spell', f'{linear:.2f}',
                 f'{spline:.2f}', f'{linear / spline:.2f}'))
    print_table(
        f'Simulated. Plain PID, kp {_PLAIN["kp"]}, ki {_PLAIN["ki"]} per frame, kd 0. Camera: '
        f'{_FPS} fps, delay 3, gamma 2.2, {options.scene or "built-in scene"}.\nSetpoint '
        f'{_SATURATED_SETPOINT} when saturated, else {_LOW_SETPOINT}. Iris: lag '
        f'{_STICKY_LENS["lens.lag"]} s, backlash {_STICKY_LENS["lens.backlash"]}, shutter and '
        f'gain fixed, kp {_IRIS["kp"]}, ki {_IRIS["ki"]}. Black is under half the setpoint.\n'
        f'DC iris: holds at {dc_trial.LENS["lens.hold"]} ±{dc_trial.LENS["lens.dead_zone"]}, '
        f'setpoint {dc_trial.SETPOINT}, each error at its best kp and ki per second: '
        + ', '.join(f'{mode} {kp} and {ki}' for mode, (kp, ki) in _DC_GAINS.items()) + '.',
        ('Experiment', 'Time', 'Linear (s)', 'Spline (s)', 'Linear / spline'), rows)
    save_figure(figure, output)
    print(f'\nwrote {output}')
    return 0


def _experiments(scene: str) -> list[Experiment]:
    def saturated(name: str, level: float) -> Experiment:
        return Experiment(
            name, f'integral moves {_SATURATED_STOPS:g} stops', lambda mode: _stuck(mode, level),
            lambda trace: float(np.interp(_SATURATED_STOPS, trace, np.arange(trace.size))),
            _SATURATED_STOPS, 'stops moved')

    def step(name: str, controller: dict[str, Any], lens: dict[str, Any],
             lights: tuple[float, float], frames: int, black: bool = False) -> Experiment:
        def trace(mode: str) -> Trace:
            trial = Trial(AutoExposure({**controller, 'error_mode': mode}),
                          Camera({**_CAMERA, **lens, 'scene': scene}))
            trial.run(600, lights[0])
            return trial.run(frames, lights[1])

        return Experiment(
            name, 'first black spell' if black else 'settling', trace,
            _black_spell if black else lambda levels: settling(levels, _LOW_SETPOINT),
            _LOW_SETPOINT, 'brightness')

    @cache
    def dc_steps(mode: str) -> list[Trace]:
        return dc_trial.plain_steps(mode, *_DC_GAINS[mode], scene)

    def mean_settling(levels: Trace) -> float:
        return fmean(settling(part, dc_trial.SETPOINT) for part in levels.reshape(4, -1))

    return [
        saturated('Input stuck at black', 0.0),
        saturated('Input stuck at white', 1.0),
        step('Shutter, 8 stops darker', _SHUTTER, {}, (1, -7), 120),
        step('Shutter, 8 stops brighter', _SHUTTER, {}, (-7, 1), 120),
        step('Sticky iris, 6 stops brighter', _IRIS, _STICKY_LENS, (-4, 2), 180, black=True),
        Experiment('DC iris, four steps of 3 to 4.5 stops', 'mean settling',
                   lambda mode: np.concatenate(dc_steps(mode)), mean_settling, dc_trial.SETPOINT,
                   'brightness'),
        Experiment('DC iris, 4.5 stops brighter', 'first black spell',
                   lambda mode: dc_steps(mode)[0][:2 * _FPS],
                   lambda levels: _black_spell(levels, dc_trial.SETPOINT), dc_trial.SETPOINT,
                   'brightness'),
    ]


def _black_spell(levels: Trace, setpoint: float = _LOW_SETPOINT) -> int:
    """Frames in the first unbroken run below half the setpoint."""
    return next((len(list(run)) for is_black, run in groupby(levels < setpoint / 2)
                 if is_black), 0)


def _stuck(mode: str, level: float) -> Trace:
    pid = Pid(_PLAIN['kp'], _PLAIN['ki'], 0, ERROR_CURVES[mode](_SATURATED_SETPOINT))
    moved = [0.0]
    while moved[-1] < _SATURATED_STOPS:
        pid.update(level, 1)
        moved.append(abs(pid.terms[1]))
    return np.array(moved)
