"""Limits, the program, lamp periods, and what a driver says that it holds."""

import numpy as np
import pytest

from spline_pid.control.command import Command, Range
from support.loops import PLAIN, Between, Loop, worst_miss

PROGRAM = '0.002=4, 0.03=16'
BOTH_LAWS = pytest.mark.parametrize('law', [{}, PLAIN], ids=['predictor', 'plain'])


@BOTH_LAWS
def test_at_a_limit_it_rests_says_so_and_does_not_wind_up(law):
    loop = Loop({**law, 'shutter.min': 0.001, 'shutter.max': 0.01, 'gain.min': 2, 'gain.max': 4})
    for seconds, state, command in ((0.5, 'too dark', (1, 0.01, 4)),
                                    (0.0002, 'too bright', (1, 0.001, 2))):
        loop.at(seconds, 80)
        assert (loop.last.state, loop.changes(30)) == (state, 0)
        assert loop.last.command == pytest.approx(command)
        loop.assert_rests(0.008, 45)
    assert all(0.001 <= a.shutter <= 0.01 and 2 <= a.gain <= 4 for a in loop.answers)


@BOTH_LAWS
def test_a_lowered_cap_is_obeyed_at_once_at_the_same_exposure(law):
    loop = Loop(law).taught(0.008)
    loop.exposure.configure({'shutter.max': 0.002})
    assert worst_miss(loop.at(0.008, 20), 1) < 0.04
    assert loop.answers[-20].shutter == 0.002


@BOTH_LAWS
def test_only_times_on_the_grid_are_sent_and_gain_fills_in(law):
    loop = Loop({**law, 'shutter.step': 0.001}, {'sensor.shutter_step': 0.001})
    for seconds in (0.0035, 0.0014):
        loop.assert_rests(seconds, 50)
    steps = np.array([answer.shutter / 0.001 for answer in loop.answers])
    assert steps == pytest.approx(steps.round())


@BOTH_LAWS
def test_brightness_holds_as_the_program_changes(law):
    loop = Loop(law).taught(0.006)
    for program, shutter in ((PROGRAM, 0.002), ('0.001=16', 0.001), ('', 0.006)):
        loop.exposure.configure({'program': program})
        assert worst_miss(loop.at(0.006, 12), 1) < 0.04
        assert loop.last.shutter == pytest.approx(shutter, rel=0.08)


def test_a_program_is_followed_at_every_light():
    loop = Loop({'program': PROGRAM})
    for seconds, command in ((0.001, (0.001, 1)), (0.006, (0.002, 3)), (0.04, (0.01, 4)),
                             (0.2, (0.03, 6.7))):
        loop.assert_rests(seconds, 40)
        assert loop.last.command[1:] == pytest.approx(command, rel=0.08)


def test_a_program_is_kept_on_a_camera_whose_gain_is_not_as_labelled():
    loop = Loop({'program': PROGRAM, 'predictor.gain_table': '1=1, 16=4'},
                {'sensor.gain_exponent': 0.5})
    loop.assert_rests(0.02, 45)
    assert loop.last.command == pytest.approx((1, 0.01, 4), rel=0.08)


def test_any_lamp_period_overrides_the_mains_and_stills_the_picture():
    loop = Loop({'flicker_period': 1 / 151, 'flicker_hz': 50}, {'lamp.hz': 151, 'lamp.duty': 0.4})
    loop.assert_rests(0.016, 70, last=30)
    assert loop.last.shutter == pytest.approx(2 / 151)


@pytest.mark.parametrize('gain_delay', [2, 4])
def test_trading_shutter_for_a_gain_that_lands_apart_does_not_flash(gain_delay):
    loop = Loop({'shutter.max': 0.002, 'predictor.gain_delay_frames': gain_delay},
                {'sensor.gain_delay_frames': gain_delay}).taught(0.01)
    loop.exposure.configure({'shutter.max': 0.006})
    assert worst_miss(loop.at(0.01, 12), 1) < 0.05
    assert loop.last.shutter == 0.006


@BOTH_LAWS
def test_adopting_a_well_exposed_camera_changes_nothing(law):
    loop, found = Loop(law), Command(1.0, 1 / 30, 3.0)
    loop.camera.command = loop.camera.applied = found
    loop.exposure.adopt(found, {})
    assert loop.exposure.command == pytest.approx(found)
    assert worst_miss(loop.at(0.1, 20), 1) < 0.03
    assert loop.exposure.taken == pytest.approx(found, rel=0.03)


@BOTH_LAWS
def test_adopted_ranges_narrow_the_limits(law):
    loop = Loop(law)
    loop.exposure.adopt(loop.camera.command,
                        {'shutter': Range(0.0005, 0.008, 0.0005), 'gain': Range(1, 4)})
    loop.assert_rests(0.0033, 50)
    for seconds, state in ((0.2, 'too dark'), (0.0001, 'too bright')):
        loop.at(seconds, 50)
        assert loop.last.state == state
    steps = np.array([answer.shutter / 0.0005 for answer in loop.answers])
    assert steps == pytest.approx(steps.round().clip(1, 16))
    assert max(answer.gain for answer in loop.answers) == 4


@pytest.mark.parametrize('frames', [4, 12])
def test_a_command_is_not_counted_until_the_driver_has_accepted_it(frames):
    loop = Loop().taught()
    held = loop.last.command

    def slow_driver(update, image, stamp, frame):
        loop.exposure.accept(loop.camera.command)
        answer = update(image, stamp)
        return held if frame < frames else answer

    Between(loop, slow_driver)
    loop.at(0.016, frames)
    assert loop.exposure.taken == pytest.approx(held, rel=0.03)
    settled, overshoot = loop.steps([0.016])
    assert settled <= 9
    assert overshoot < 0.1
