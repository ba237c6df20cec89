"""Faults that people reported against other controllers, and cameras that bend a change."""

import itertools
import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.trial import settling
from support.loops import PLAIN, Loop, assert_mostly, stops, worst_miss


@pytest.mark.parametrize('controller', [{}, PLAIN, {'predictor.learn': False}], ids=str)
def test_rests_on_one_coarse_shutter_step(controller):
    def check(case):
        steps, gamma = case
        loop = Loop({'shutter.step': 0.001, 'gain.max': 1, **controller},
                    {'sensor.shutter_step': 0.001, 'sensor.gamma': gamma})
        loop.at(steps * 0.001, 380)
        assert loop.changes(300) == 0
        assert abs(loop.last.shutter / 0.001 - steps) < 1.6

    assert_mostly(check, [(math.sqrt(2), 2.2), (2.5, 1)])


def test_without_gain_it_rests_on_the_nearest_hidden_step_until_the_light_changes():
    loop = Loop({'gain.max': 1}, {'sensor.shutter_ladder': 0.0625})
    for seconds, rung in ((0.0048, 0.0625 / 16), (0.0135, 0.0625 / 4)):
        loop.at(seconds, 190)
        assert loop.changes(40) == 0
        assert loop.camera.applied.shutter == pytest.approx(rung)


@pytest.mark.parametrize(('shortest', 'state'), [(1e-6, 'converged'), (1e-4, 'too bright')])
def test_sun_in_view_from_ten_stops_over(shortest, state):
    loop = Loop({'shutter.min': shortest})
    loop.at(0.002 / 1024, 120)
    assert loop.last.state == state
    assert np.ptp([stops(answer) for answer in loop.answers[40:]]) < 0.1


@pytest.mark.parametrize('controller', [{}, PLAIN], ids=str)
def test_recovery_from_a_capped_lens_ignores_how_long_it_was_capped(controller):
    def recovery(seconds, view):
        loop = Loop(controller, {'view': view})
        loop.at(0.002, 60)
        loop.run(30 * seconds, -40)
        assert loop.last.state == 'too dark'
        return settling(loop.at(0.002, 60), 1)

    short, long = (np.mean([recovery(seconds, view) for view in range(0, 360, 45)])
                   for seconds in (1, 60))
    assert abs(short - long) <= 2
    assert short < 40


def test_a_nan_measurement_and_a_repeated_stamp_leave_the_state_finite():
    exposure = AutoExposure()
    grey = np.full((8, 8), 0.2, np.float32)
    exposure.update(grey, 1.0)
    with pytest.raises(ValueError, match='NaN'):
        exposure.update(grey * np.nan, 1.0)
    for _ in range(3):
        assert np.isfinite(exposure.update(grey, 1.0)[:-1]).all()


@pytest.mark.parametrize('controller', [{}, PLAIN], ids=str)
def test_commands_six_frames_late(controller):
    loop = Loop(controller, {'sensor.delay_frames': 6})
    for seconds in (0.002, 0.00012):
        loop.assert_rests(seconds, 130, last=40)


def test_a_lamp_gets_whole_periods_and_gain():
    loop = Loop({'flicker_hz': 50}, {'lamp.hz': 100})
    loop.assert_rests(0.025, 120, last=60)
    assert loop.last.shutter == pytest.approx(0.02)
    assert loop.last.gain == pytest.approx(1.25, rel=0.08)


@pytest.mark.parametrize(('fps', 'mains'), [(29.97, 50), (33, 50), (25.2, 50), (30, 0)])
def test_the_beat_is_not_chased_below_one_period(fps, mains):
    loop = Loop({'flicker_hz': mains}, {'lamp.hz': 100, 'fps': fps})
    trace = loop.at(0.0045, 400)[-150:]
    assert np.ptp([stops(answer) for answer in loop.answers[-150:]]) < 0.1
    assert trace.mean() == pytest.approx(1, abs=0.05)
    assert loop.at(0.0045 / 16, 100)[20:].mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize('mode', ['shutter', 'iris'])
def test_a_fade_crosses_the_hand_over_without_a_jump(mode):
    loop, fade = Loop({'shutter.max': 0.005, 'mode': mode}), np.geomspace(0.000625, 0.04, 180)
    loop.at(fade[0], 100)
    trace = loop.through([*fade, *fade[::-1]])
    assert max(answer.shutter for answer in loop.answers) <= 0.005
    assert max(answer.gain for answer in loop.answers) > 6
    assert np.abs(np.diff(trace)).max() < 0.06
    assert worst_miss(trace, 1) < 0.1


def test_a_whole_number_is_taken_for_a_gain():
    exposure = AutoExposure({'kp': 2})
    exposure.configure({'ki': 2})
    assert [repr(exposure.parameters[name]) for name in ('kp', 'ki')] == ['2.0', '2.0']


@pytest.mark.parametrize('seconds', [0.0002, 0.0005, 0.0008])
def test_a_strobe_from_a_cold_start(seconds):
    loop = Loop(camera={'lamp.flash': 0.001})
    loop.assert_rests(seconds, 200)
    assert {answer.state for answer in loop.answers} <= {'searching', 'converged'}


def cold_or_taught(camera, taught):
    loop = Loop(camera=camera)
    return loop.taught(0.002) if taught else loop


def test_a_gain_that_doubles_abruptly():
    def check(case):
        gain, taught = case
        cold_or_taught({'sensor.conversion_gain': 4}, taught).assert_rests(gain / 30, 150, last=30)

    assert_mostly(check, zip((3.5, 4.3, 5.7, 7.5, 10), itertools.cycle((False, True))))


@pytest.mark.parametrize('taught', [False, True])
def test_a_gain_that_wraps_round(taught):
    loop = cold_or_taught({'sensor.gain_wrap': 8}, taught)
    trace = loop.at(10 / 30, 300)
    assert loop.changes(60) == 0
    assert trace[-1] == pytest.approx(trace.max(), rel=0.05)
    assert 6 < loop.camera.applied.gain <= 8
    assert loop.exposure.camera.gain_limit == pytest.approx(loop.camera.applied.gain, rel=0.15)


def test_a_camera_that_keeps_its_own_gain_is_named():
    def check(case):
        target, delay, seconds = case
        loop = Loop(camera={'sensor.auto_gain': target, 'sensor.delay_frames': delay})
        loop.at(seconds, 300)
        assert loop.exposure.camera.own_gain

    assert_mostly(check, [(0.52, 3, 0.001), (0.52, 3, 0.008), (0.55, 4, 0.015)])
