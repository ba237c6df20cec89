"""What `max_blur` is for: feature tracks kept through a turn in dim light."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scene import full_brightness
from spline_pid.tools.bench.footage import HEIGHT, WIDTH, sliding_flow
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.bench.runs import FPS, SETPOINT, seeded
from spline_pid.tools.table import print_table

_FOCAL_PIXELS = 500
_TURN_RAD_S = 2.0
_MAX_BLUR_PIXELS = 2.0
_RATES = _TURN_RAD_S * np.interp(range(60), (15, 21, 51, 57), (0, 1, 1, 0))
"""Of each frame: half a second of rest, then 0.2 s up to speed, a second's turn, and 0.2 s down."""
_SETTLING_FRAMES = 30
_NEEDED_S = (0.03, 0.12)
"""Shutter times gain. Gain can just make up for the cap in the first light, but not the second."""
_NOISES = (1, 3)
"""Scales of the simulator's noise: 3 is a pixel that gathers a ninth of the light."""
_CASES = [(needed, noise) for noise in _NOISES for needed in _NEEDED_S]
_Cell = tuple[str, tuple[float, int]]
_LAWS: dict[str, Settings] = {
    f'max_blur {_MAX_BLUR_PIXELS:g}': {'max_blur': _MAX_BLUR_PIXELS},
    'long shutter': {},
    'fixed short shutter': {'shutter.max': _MAX_BLUR_PIXELS / _FOCAL_PIXELS / _TURN_RAD_S}}


class Kept(NamedTuple):
    """Shares of the corners of a sharp, noiseless picture that KLT follows to the next frame."""

    resting: float
    turning: float
    worst: float


def jobs(scenes: Sequence[str]) -> dict[_Cell, list[Callable[[], Kept]]]:
    return {(name, case): [partial(turn_tracks, law, scene, seed, *case)
                           for scene, seed in seeded(scenes)]
            for name, law in _LAWS.items() for case in _CASES}


def show(results: Mapping[_Cell, Sequence[Kept]]) -> None:
    print_table(
        f'KLT tracks kept from frame to frame through a turn of {_TURN_RAD_S:g} rad/s at a focal '
        f'length of {_FOCAL_PIXELS} pixels, simulated: at rest, in the turn, and in the worst '
        'frame. Means over the scenes.',
        ('Shutter', *(f'Needs {1000 * needed:g} ms, noise {noise}' for needed, noise in _CASES)),
        [[name, *(', '.join(f'{fmean(shares):.0%}' for shares in zip(*results[name, case],
                                                                     strict=True))
                  for case in _CASES)] for name in _LAWS])


def turn_tracks(parameters: Settings, scene: str, seed: int, needed: float, noise: float) -> Kept:
    """The light is such that the first view needs so many seconds at gain 1."""
    lens = {'scene': scene, 'seed': seed, 'width': WIDTH, 'height': HEIGHT, 'encoding': 'mono8',
            'fps': FPS, 'view': math.degrees(WIDTH / _FOCAL_PIXELS)}
    camera = Rig({**lens, 'sensor.motion_blur': True, 'sensor.noise': noise})
    camera.configure({'light': camera.light_for(needed, camera.ideal(SETPOINT))})
    sharp = Rig({**lens, 'sensor.noise': 0, 'sensor.delay_frames': 1,
                 'light': camera.settings['light']})
    exposure, frames = AutoExposure(parameters), []
    for rate in [0.0] * _SETTLING_FRAMES + list(_RATES):
        for each in (camera, sharp):
            each.configure({'pan': rate * _FOCAL_PIXELS / WIDTH})
        seen, truth = camera.capture(), sharp.capture()
        camera.command = exposure.update(seen, camera.time, motion=rate * _FOCAL_PIXELS).command
        sharp.command = sharp.command._replace(
            shutter=sharp.command.shutter * SETPOINT / max(full_brightness(truth), 0.01))
        frames.append((seen, truth, camera.panned))
    shares = []
    for (first, truth, start), (second, _, end) in zip(frames[_SETTLING_FRAMES - 1:],
                                                       frames[_SETTLING_FRAMES:], strict=False):
        flow = sliding_flow(truth, end - start)
        shares.append(len(flow.kept(first, second)) / max(len(flow.numbers), 1))
    turning = np.flatnonzero(_RATES)
    return Kept(fmean(shares[:turning[0]]), fmean(shares[n] for n in turning), min(shares))
