"""The benchmark's random cameras, a few at a time."""

import numpy as np

from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.simulated.cameras import draw
from spline_pid.tools.bench.simulated.lights import Run, steps

BUILT_IN = Data()


def scores(family, light, seeds, data=BUILT_IN):
    runs = [light(Run(draw(family, seed, data), {})) for seed in seeds]
    return {name: np.array([run[name] for run in runs], float) for name in runs[0]}


def assert_steps(family, most_frames, most_overshoot, data=BUILT_IN):
    """The mean frames to settle. One step may be restless, and a tenth may overshoot further."""
    def few_steps(run):
        run.window -= 25 if run.controller.parameters['mode'] == 'shutter' else 0
        return steps(run, 5)

    found = scores(family, few_steps, range(6 if family == 'lenses' else 4), data)
    frames, overshoots = found['frames'].mean(), found['overshoot'] > most_overshoot
    if frames > most_frames or overshoots.mean() > 0.1 or found['restless'].sum() > 1:
        raise AssertionError(
            f'{frames:.1f} frames (at most {most_frames}); {overshoots.sum()} steps overshoot by '
            f'over {most_overshoot:.0%}; {found["restless"].sum():g} are restless. By seed:\n'
            + '\n'.join(f'{name}\n{values.round(2)}' for name, values in found.items()))
