"""What `update` costs in closed loop, on a steady frame and on a frame in a move."""

import time
from statistics import fmean
from typing import Any

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.dc_trial import LENS
from spline_pid.tools.table import print_table

_MODES: dict[str, tuple[Settings, Settings]] = {
    'plain PID': ({'predictor.enabled': False}, {}), 'shutter': ({}, {}),
    'iris': ({'mode': 'iris'}, {}), 'DC iris': ({'mode': 'iris', 'iris.drive': 'rate'}, LENS)}
"""The controller's parameters and the camera's."""
_CAMERA = {'width': 320, 'height': 240}
_NEEDS_S = (0.024, 0.003, 0.016, 0.004) * 5
_STEP_FRAMES = 90


class _Timed:
    def __init__(self, parameters: Settings) -> None:
        self._exposure = AutoExposure(parameters)
        self.steady: list[float] = []
        self.moving: list[float] = []

    def update(self, image: Any, stamp: float) -> Any:
        start = time.thread_time()
        result = self._exposure.update(image, stamp)
        seconds = time.thread_time() - start
        (self.steady if result.state == 'converged' else self.moving).append(seconds)
        return result


def report(_: Data) -> None:
    timed = {name: _Timed(parameters) for name, (parameters, _) in _MODES.items()}
    trials = [Trial(timed[name], Rig({**_CAMERA, **lens})) for name, (_, lens) in _MODES.items()]
    rig = Rig(_CAMERA)
    for seconds in _NEEDS_S:
        for trial in trials:  # In turns, since a machine's speed drifts.
            trial.run(_STEP_FRAMES, rig.light_for(seconds, rig.ideal(0.45)))
    plain = fmean(timed['plain PID'].steady)
    print_table(
        'Mean CPU of `update` in closed loop at 320x240 rgb8, with a step of 2 to 3 stops every '
        "3 s. Ratios are to the plain PID's steady frame, which is mostly metering.",
        ('Mode', 'Steady (µs)', 'Ratio', 'In a move (µs)', 'Ratio', 'Slowest frame (ms)'),
        [[name, *(cell for mean in (fmean(each.steady), fmean(each.moving))
                  for cell in (f'{mean * 1e6:.0f}', f'{mean / plain:.1f}')),
          f'{max(each.steady + each.moving) * 1e3:.1f}'] for name, each in timed.items()])
