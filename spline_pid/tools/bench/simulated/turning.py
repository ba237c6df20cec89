"""What `max_blur` is for: feature tracks kept through a turn in dim light."""

import math
from functools import partial
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

import cv2
import numpy as np

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.scene import full_brightness
from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.pool import run_all
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.table import print_table

_WIDTH, _HEIGHT, _SETPOINT = 400, 225, 0.45
_CORNERS, _CORNER_QUALITY, _CORNER_SPACING_PIXELS = 300, 0.01, 5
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
_LAWS: dict[str, Settings] = {
    f'max_blur {_MAX_BLUR_PIXELS:g}': {'max_blur': _MAX_BLUR_PIXELS},
    'long shutter': {},
    'fixed short shutter': {'shutter.max': _MAX_BLUR_PIXELS / _FOCAL_PIXELS / _TURN_RAD_S}}


class Kept(NamedTuple):
    """Shares of the corners of a sharp, noiseless picture that KLT follows to the next frame."""

    resting: float
    turning: float
    worst: float


def report(data: Data) -> None:
    results = run_all('turns', {
        (name, case): [partial(turn_tracks, law, scene, seed, *case)
                       for seed, scene in enumerate(data.scenes)]
        for name, law in _LAWS.items() for case in _CASES})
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
    lens = {'scene': scene, 'seed': seed, 'width': _WIDTH, 'height': _HEIGHT, 'encoding': 'mono8',
            'view': math.degrees(_WIDTH / _FOCAL_PIXELS)}
    camera = Rig({**lens, 'sensor.motion_blur': True, 'sensor.noise': noise})
    camera.configure({'light': camera.light_for(needed, camera.ideal(_SETPOINT))})
    sharp = Rig({**lens, 'sensor.noise': 0, 'sensor.delay_frames': 1,
                 'light': camera.settings['light']})
    exposure, frames = AutoExposure(parameters), []
    for rate in [0.0] * _SETTLING_FRAMES + list(_RATES):
        for each in (camera, sharp):
            each.configure({'pan': rate * _FOCAL_PIXELS / _WIDTH})
        seen, truth = camera.capture(), sharp.capture()
        camera.command = exposure.update(seen, camera.time, motion=rate * _FOCAL_PIXELS).command
        sharp.command = sharp.command._replace(
            shutter=sharp.command.shutter * _SETPOINT / max(full_brightness(truth), 0.01))
        frames.append((seen, truth, camera.panned))
    shares = [_share_kept(first, second, truth, end - start) for (first, truth, start),
              (second, _, end) in pairwise(frames[_SETTLING_FRAMES - 1:])]
    turning = np.flatnonzero(_RATES)
    return Kept(fmean(shares[:turning[0]]), fmean(shares[n] for n in turning), min(shares))


def _share_kept(first: Any, second: Any, sharp: Any, slide: int) -> float:
    """Of the corners that stay in view: those that KLT takes to within a pixel of their place."""
    found: Any = cv2.goodFeaturesToTrack(sharp, _CORNERS, _CORNER_QUALITY, _CORNER_SPACING_PIXELS)
    corners = np.empty((0, 2), np.float32) if found is None else found.reshape(-1, 2)
    corners = corners[corners[:, 0] + slide < _WIDTH]
    if not len(corners):
        return 0.0
    after, tracked, _ = cv2.calcOpticalFlowPyrLK(first, second, corners, corners.copy())
    misses = np.linalg.norm(after - corners - np.array([slide, 0]), axis=1)
    return float(np.mean((tracked.ravel() == 1) & (misses < 1)))
