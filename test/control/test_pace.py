import numpy as np
import pytest

from spline_pid.simulation.trial import overshoot, settling
from support.loops import SETPOINT, stops, taught

SMOOTH = {'pace': 'smooth'}


def frames_to_settle(controller, light, camera=None, start=0):
    loop = taught({**controller, 'pace': 'fast'}, camera, start)
    loop.controller.configure(controller)
    setpoint = loop.controller.parameters['setpoint']
    trace = loop.run(110, light)
    assert overshoot(trace, setpoint) < 0.03
    assert loop.changes(10) == 0
    return settling(trace, setpoint)


def test_the_spline_halves_the_way_out_of_the_dark():
    spline, linear = (frames_to_settle({**SMOOTH, 'setpoint': 0.18, 'error_mode': mode}, -5,
                                       {'sensor.gamma': 1}, 3) for mode in ('spline', 'linear'))
    assert linear / spline == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize('mode', ['spline', 'linear'])
def test_smooth_comes_back_from_white(mode):
    assert frames_to_settle({**SMOOTH, 'setpoint': 0.18, 'error_mode': mode}, 3,
                            {'sensor.gamma': 1}, -5) < 45


def test_gains_shape_a_smooth_response_and_none_overshoots():
    slow, usual, quick, wild = (frames_to_settle({**SMOOTH, 'kp': 0.8 * k, 'ki': 1.2 * k}, -3)
                                for k in (0.5, 1, 2, 40))
    assert slow > 1.5 * usual > 2.25 * quick > wild


def test_a_smooth_response_eases_in():
    loop = taught(SMOOTH, frames=45)
    loop.run(14, -3)
    moves = np.diff([stops(answer) for answer in loop.answers[-15:]])
    assert np.all(moves[1:] < moves[:-1])
    assert moves[-1] > 0


@pytest.mark.parametrize('sign', [1, -1])
@pytest.mark.parametrize(('controller', 'most_frames'), [
    ({}, 26), (SMOOTH, 35), ({'predictor.enabled': False}, 30), ({'mode': 'iris'}, 30)])
def test_max_step_holds_without_windup(controller, most_frames, sign):
    loop = taught({**controller, 'max_step': 0.2}, light=-1 - 2 * sign, frames=70)
    trace = loop.run(60, 2 * sign - 1)
    assert np.abs(np.diff([stops(answer) for answer in loop.answers[-61:]])).max() < 0.2 + 1e-6
    assert settling(trace, SETPOINT) <= most_frames
    assert overshoot(trace, SETPOINT) < 0.05
