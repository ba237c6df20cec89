"""What `update` costs in closed loop with each kind of iris, beside shutter mode."""

import time
from statistics import fmean
from typing import Any

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.dc_trial import LENS
from spline_pid.tools.table import print_table

_MODES: dict[str, tuple[Settings, Settings]] = {
    'shutter': ({}, {}),
    **{f'iris, {kind}': ({'mode': 'iris'}, {'lens.kind': kind})
       for kind in ('power', 'even', 'notches', 'stepper', 'network')},
    'DC iris': ({'mode': 'iris', 'iris.drive': 'rate'}, LENS)}
"""The controller's parameters and the camera's."""
_CAMERA = {'width': 320, 'height': 240}
_LIGHTS = (0.5, 3.5, 1.0, 3.0) * 5
"""Stops above the light that needs the iris wide open."""
_STEP_FRAMES = 60


class _Timed:
    def __init__(self, parameters: Settings) -> None:
        self.exposure = AutoExposure(parameters)
        self.seconds: list[float] = []

    def update(self, image: Any, stamp: float) -> Any:
        start = time.thread_time()
        result = self.exposure.update(image, stamp)
        self.seconds.append(time.thread_time() - start)
        return result


def report_mode_cost() -> None:
    timed = {name: _Timed(parameters) for name, (parameters, _) in _MODES.items()}
    trials = [Trial(timed[name], Rig({**_CAMERA, **camera}))
              for name, (_, camera) in _MODES.items()]
    rig, settings = Rig(_CAMERA), timed['shutter'].exposure.parameters
    wide_open = rig.light_for(settings['shutter.max'], rig.ideal(settings['setpoint']))
    for light in _LIGHTS:
        for trial in trials:  # In turns, since a machine's speed drifts.
            trial.run(_STEP_FRAMES, wide_open + light)
    shutter = fmean(timed['shutter'].seconds)
    print_table(
        'CPU of `update` in closed loop at 320x240 rgb8, with a step of 2 to 3 stops every 2 s.',
        ('Mode', 'Mean (µs)', 'Over shutter', 'Slowest frame (ms)'),
        [[name, f'{fmean(each.seconds) * 1e6:.0f}', f'{fmean(each.seconds) / shutter:.2f}',
          f'{max(each.seconds) * 1e3:.1f}'] for name, each in timed.items()])
