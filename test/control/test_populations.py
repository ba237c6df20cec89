"""Rates over random cameras that the controller is told nothing of.

The bounds leave room for the chance in so few runs. `spline-pid bench` has the exact figures.
"""

import numpy as np
import pytest

from spline_pid.tools.bench.simulated import lights
from support.populations import assert_steps, scores


@pytest.mark.parametrize(('family', 'most_frames', 'most_overshoot'), [
    ('ordinary', 7, 0.1), ('timing', 16, 0.1), ('processed', 16, 0.15), ('actuators', 11, 0.15),
    ('mixed', 22, 0.15), ('lenses', 24, 0.25), ('DC iris', 28, 0.25)])
def test_steps_of_light(family, most_frames, most_overshoot):
    assert_steps(family, most_frames, most_overshoot)


@pytest.mark.parametrize(('light', 'figure', 'most'), [
    (lights.drive, 'drive', 0.25), (lights.dusk, 'dusk', 0.05), (lights.flicker, 'flicker', 1.25),
    (lights.lamp, 'lamp', 30)], ids=['drive', 'dusk', 'flicker', 'lamp'])
def test_light_that_does_not_stand_still(light, figure, most):
    values = scores('ordinary', light, range(2))[figure]
    assert np.mean(values) <= most, f'{figure} of each run: {np.round(values, 3)}'
