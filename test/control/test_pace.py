"""`pace`, `max_step`, `deadband`, the gains and the error mode."""

import numpy as np
import pytest

from support.loops import PLAIN, Loop, stops

SMOOTH = {'pace': 'smooth'}
LINEAR_SENSOR = {'sensor.gamma': 1}


def frames_to_settle(controller, start, end, camera=None):
    loop = Loop({'setpoint': controller.get('setpoint', 0.45)}, camera).taught(start)
    loop.exposure.configure(controller)
    frames, overshoot = loop.steps([end], 120 if 'pace' in controller else 25)
    assert overshoot < 0.05
    assert loop.changes(10) == 0
    return frames


def test_a_fast_pace_is_as_quick_under_any_error_and_gains():
    frames = [frames_to_settle(tuning, 0.002, 0.016) for tuning in (
        {}, {'error_mode': 'linear'}, {'kp': 0.4, 'ki': 0.6}, {'kp': 3, 'ki': 5})]
    assert max(frames) <= 7, frames


def test_the_spline_halves_the_way_out_of_the_dark():
    spline, linear = (
        sum(frames_to_settle({**SMOOTH, 'setpoint': 0.18, 'error_mode': mode}, 0.0002, 0.05,
                             {**LINEAR_SENSOR, 'view': view}) for view in range(0, 360, 60))
        for mode in ('spline', 'linear'))
    assert linear / spline == pytest.approx(2, abs=0.35)


def test_the_spline_leaves_white_more_slowly():
    spline, linear = (frames_to_settle({**SMOOTH, 'setpoint': 0.18, 'error_mode': mode}, 0.05,
                                       0.0002, LINEAR_SENSOR) for mode in ('spline', 'linear'))
    assert linear < spline < 60


def test_gains_shape_a_smooth_response_and_none_overshoots():
    slow, usual, quick, wild = (
        frames_to_settle({**SMOOTH, 'kp': 0.8 * k, 'ki': 1.2 * k}, 0.002, 0.016)
        for k in (0.5, 1, 2, 40))
    assert slow > 1.5 * usual > 2.25 * quick > 2.25 * wild


def test_a_smooth_response_eases_in():
    loop = Loop(SMOOTH).taught(0.002, 45)
    loop.at(0.016, 14)
    moves = np.diff([stops(answer) for answer in loop.answers[-15:]])
    assert moves[:4].mean() > moves[4:9].mean() > moves[9:].mean() > 0, moves
    assert moves.min() > 0, moves


@pytest.mark.parametrize(('start', 'end'), [(0.016, 0.001), (0.001, 0.016)])
@pytest.mark.parametrize(('controller', 'most_frames'), [
    ({}, 26), (SMOOTH, 37), (PLAIN, 32), ({'mode': 'iris'}, 35)], ids=str)
def test_max_step_holds_without_windup(controller, most_frames, start, end):
    loop = Loop({**controller, 'max_step': 0.2}).taught(start, 60)
    frames, overshoot = loop.steps([end], 50)
    assert np.abs(np.diff([stops(answer) for answer in loop.answers[-51:]])).max() < 0.2 + 1e-6
    assert frames <= most_frames
    assert overshoot < 0.1


@pytest.mark.parametrize('controller', [{}, PLAIN], ids=str)
@pytest.mark.parametrize('deadband', [0.03, 0.15])
def test_commands_rest_inside_the_deadband_and_move_outside_it(controller, deadband):
    loop = Loop(controller).taught(frames=40)
    loop.exposure.configure({'deadband': deadband})
    loop.run(10)
    loop.at(0.004 * (1 + deadband / 2) ** 2.2, 30)
    assert (loop.changes(31), loop.last.state) == (0, 'converged')
    loop.assert_rests(0.004 * (1 + 2 * deadband) ** 2.2, 50, within=deadband / 2)
