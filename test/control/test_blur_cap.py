import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from support.loops import Between, grey_trial, light_needing, worst_miss

TURN = 2 * 500
"""Pixels a second, at which 2 pixels take 2 ms."""


class Turning:
    def __init__(self, needed, controller=None, camera=None):
        self.loop = grey_trial({'max_blur': 2, **(controller or {})}, camera)
        self.exposure, self._motions = self.loop.controller, iter([0] * 40)
        Between(self.loop, lambda update, image, stamp, _: update(image, stamp,
                                                                  motion=next(self._motions)))
        self.loop.run(40, light_needing(needed))

    def run(self, motions):
        """The brightness and the shutter command of each frame."""
        self._motions = iter(motions)
        trace = self.loop.run(len(motions))
        return trace, [answer.shutter for answer in self.loop.answers[-len(motions):]]


@pytest.mark.parametrize('controller', [
    {}, {'predictor.enabled': False}, {'flicker_hz': 50}, {'program': '0.008=4, 0.03=16'},
    {'shutter.step': 0.0003, 'pace': 'smooth', 'max_step': 0.15}, {'mode': 'iris'}])
def test_gain_makes_up_for_the_cap_at_once_and_the_shutter_returns(controller):
    turning = Turning(0.023, controller)
    _, resting = turning.run([0] * 20)
    trace, shutters = turning.run([TURN] * 15 + [5] * 35)
    assert 0.0017 < min(shutters[:15]) <= max(shutters[:15]) <= 0.002
    assert worst_miss(trace) < (0.1 if controller.get('mode') else 0.05)
    assert shutters[-1] == pytest.approx(resting[-1], rel=0.1)


def test_out_of_gain_the_picture_darkens_and_recovers_without_a_flash():
    turning = Turning(0.1, {'max_step': 0.5})
    trace, shutters = turning.run([TURN] * 30)
    assert max(shutters) <= 0.002
    assert trace[-1] < 0.3
    assert (turning.loop.answers[-1].gain, turning.loop.answers[-1].state) == (16, 'too dark')
    trace, _ = turning.run([0] * 45)
    assert max(trace) < 0.47
    assert worst_miss(trace[-5:]) < 0.03


def test_vibration_does_not_make_the_shutter_chatter():
    turning = Turning(0.01)
    steps = TURN * np.abs(np.sin(np.arange(150) * math.pi * 2 / 30))
    motions = steps * np.random.default_rng(0).uniform(0.8, 1, 150)
    _, shutters = turning.run(motions)
    assert max(motions * shutters) <= 2
    assert turning.loop.changes(120) <= 2


def test_a_slow_gain_does_not_hold_the_cap_back():
    turning = Turning(0.02, {'predictor.gain_delay_frames': 5}, {'sensor.gain_delay_frames': 5})
    assert max(turning.run([TURN] * 5)[1]) <= 0.002


def test_a_quick_gain_stays_in_step_while_the_cap_falls_frame_by_frame():
    turning = Turning(0.02, {'predictor.gain_delay_frames': 1}, {'sensor.gain_delay_frames': 1})
    assert worst_miss(turning.run(np.linspace(0, TURN, 15))[0]) < 0.05


def test_a_hidden_step_above_the_cap_is_not_taken():
    steps = ', '.join(f'{0.0026 * 2 ** n}={0.0026 * 2 ** n}' for n in range(-3, 4))
    turning = Turning(0.012, {'predictor.shutter_table': steps}, {'sensor.shutter_ladder': 0.0026})
    trace, _ = turning.run([TURN] * 12)
    assert turning.loop.camera.applied.shutter == pytest.approx(0.0013)
    assert worst_miss(trace) < 0.05


def test_unknown_motion_and_switching_off_both_lift_the_cap():
    turning = Turning(0.02)
    assert turning.run([TURN, None, TURN])[1] == pytest.approx([0.002, 0.02, 0.002], rel=0.06)
    turning.exposure.configure({'max_blur': 0})
    assert turning.run([TURN])[1] == pytest.approx([0.02], rel=0.06)


def test_shutter_min_bounds_the_cap():
    assert Turning(0.02, {'shutter.min': 0.004}).run([1e300])[1] == [0.004]


@pytest.mark.parametrize('motion', [-1, math.nan, math.inf, 'fast', (1, 2)])
def test_bad_motion_is_refused(motion):
    with pytest.raises(ValueError, match='motion must be'):
        AutoExposure({'max_blur': 2}).update(np.zeros((4, 4), np.uint8), motion=motion)
