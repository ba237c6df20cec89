"""The glide, on a camera whose adaptive gamma has made the model fail."""

import numpy as np
import pytest

from spline_pid.control.camera_model.traits.lesson import Arrival, Lesson
from spline_pid.control.camera_model.traits.timing import Timing
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.trial import overshoot, settling
from support.loops import SETPOINT, grey_trial, learnt, stops


def failed(parameters=None, delay=3):
    loop = grey_trial(parameters, {'width': 32, 'height': 24, 'sensor.adaptive_gamma': 0.5,
                                   'sensor.delay_frames': delay})
    for light in (-1, -3, 0, -3):
        loop.run(60, light)
    assert learnt(loop)['trust'] < 0.4
    return loop


@pytest.mark.parametrize('delay', [2, 3, 6])
def test_it_glides_to_rest_without_a_jump(delay):
    loop = failed(delay=delay)
    trace = loop.run(90, 0)
    assert np.abs(np.diff([stops(answer) for answer in loop.answers[-91:]])).max() < 1
    assert overshoot(trace, SETPOINT) <= 0.1
    assert settling(trace, SETPOINT) <= 45
    assert loop.changes(20) == 0


def test_gains_that_suit_only_a_forecast_do_not_make_it_ring():
    loop = failed({'kp': 4.0, 'ki': 8.0})
    assert overshoot(loop.run(90, 0), SETPOINT) <= 0.15
    assert loop.changes(20) == 0


def test_a_change_that_showed_before_it_was_sent_is_no_delay():
    timing = Timing(CONTROLLER.settings())
    timing.learn(Lesson(frame=9, before=(0, 0), after=(1, 0), expected=(1, 0),
                        arrivals={0: Arrival(0)}))
    assert timing.delays[0].usual == 3
