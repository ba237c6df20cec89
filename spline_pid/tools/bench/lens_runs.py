"""Steps of light inside a lens's range, for a controller that is told only to use the iris."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import Trial
from spline_pid.tools.bench.promise import Steps, follow_lights
from spline_pid.tools.bench.rig import Rig

_MARGIN_STOPS = 0.3
"""Kept from both ends of the range."""


class Sample(NamedTuple):
    settings: Settings
    stops: float
    """Its range, down to the default `iris.min`."""
    law: Callable[[float], float] | None = None


KINDS = {'even in stops': Sample({'lens.kind': 'even'}, 7.5),
         '18 notches': Sample({'lens.kind': 'notches'}, 7.5),
         'stepper': Sample({'lens.kind': 'stepper'}, 3.6),
         'network camera': Sample({'lens.kind': 'network'}, 7.5),
         'power law': Sample({}, 7.5)}


def random_lens(seed: int) -> Sample:
    """Any rising law, perhaps with steps and flat ends, behind any lag and backlash."""
    random = np.random.default_rng([seed, 1])
    ends = (random.uniform(0.05, 0.25) * int(random.integers(2)),
            1 - random.uniform(0, 0.2) * int(random.integers(2)))
    slopes = np.exp(np.cumsum(random.normal(0, 0.45, 6)))
    stops = (np.append(0, np.cumsum(slopes)) / slopes.sum() - 1) * random.uniform(5.5, 9)
    law = partial(_stepped, np.linspace(*ends, stops.size, dtype=np.float64), stops,
                  int(random.choice([0, 0, 24, 40, 80])))
    settings = {'lens.lag': random.uniform(0, 0.15), 'lens.backlash': random.uniform(0, 0.08),
                'lens.slew': random.uniform(3, 12)}
    return Sample(settings, math.log2(law(0.96) / law(0.09)), law)


def _stepped(openings: NDArray[np.float64], stops: NDArray[np.float64], steps: int,
             opening: float) -> float:
    return float(2 ** np.interp(round(opening * steps) / steps if steps else opening, openings,
                                stops))


def run_lens(lens: Sample, camera: Settings, count: int, seed: int,
             parameters: Settings | None = None, sizes: tuple[float, float] = (2, 5)) -> Steps:
    exposure = AutoExposure({'mode': 'iris', **(parameters or {})})
    rig = Rig({'seed': seed, **camera, **lens.settings})
    rig.lens.law = lens.law
    settings, random = exposure.parameters, np.random.default_rng(seed)
    low = rig.light_for(settings['shutter.max'], rig.ideal(settings['setpoint'])) + _MARGIN_STOPS
    span = lens.stops - 2 * _MARGIN_STOPS
    lights = [random.uniform(0, span)]
    while len(lights) <= count:
        light = lights[-1] + random.uniform(*sizes) * random.choice((-1, 1))
        if 0 <= light <= span:
            lights.append(light)
        elif max(lights[-1], span - lights[-1]) < sizes[0] + _MARGIN_STOPS / 3:
            lights.pop()  # No step from there stays inside the range.
            lights = lights or [0.0]
    return follow_lights(Trial(exposure, rig), [low + light for light in lights])
