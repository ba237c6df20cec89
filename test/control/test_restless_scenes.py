"""Timing in light that never stands still, so that no single command can be seen to land."""

import numpy as np
import pytest

from support.lights import drift
from support.loops import SETPOINT, grey_trial, learnt, taught, worst_miss

SMALL = {'width': 32, 'height': 24}


def cloud(frames, seed):
    return drift(np.random.default_rng(seed), frames, 0.17, 0.97) - 1


@pytest.mark.parametrize(('before', 'after'), [(3, 1), (3, 6), (8, 2), (2, 8)])
def test_a_delay_that_changes_is_found_again_and_nothing_hunts(before, after):
    loop, lights = taught(camera={**SMALL, 'sensor.delay_frames': before}, light=-1,
                          frames=45), cloud(240, seed=1)
    loop.follow(lights[:30])
    loop.camera.configure({'sensor.delay_frames': after})
    loop.follow(lights[30:])
    assert learnt(loop)['delay_frames'] == after
    assert worst_miss(loop.run(90, -1)[-30:]) < 0.05


@pytest.mark.parametrize('seed', range(6))
def test_answering_gusts_is_no_delay_of_one(seed):
    loop = grey_trial(camera={**SMALL, 'sensor.delay_frames': 6, 'sensor.tear': True, 'seed': seed})
    loop.follow(cloud(300, seed))
    assert learnt(loop)['delay_frames'] > 1
    assert worst_miss(loop.run(120, -1)[-20:]) < 0.05


def test_a_frame_a_minute_under_drifting_cloud():
    """Cloud that jumps by over 15 % between two frames spoils a few of them in any case."""
    shares = []
    for seed in range(4):
        loop = grey_trial(camera={**SMALL, 'fps': 1 / 60, 'sensor.delay_frames': 1})
        shares.append(np.mean(np.abs(loop.follow(cloud(600, seed))[20:] / SETPOINT - 1) > 0.15))
        assert learnt(loop)['delay_frames'] == 1
    assert np.mean(shares) <= 0.015


@pytest.mark.parametrize('frames', [20, 24])
def test_steps_that_come_at_a_steady_rate_are_no_long_delay(frames):
    loop = grey_trial(camera={**SMALL, 'sensor.denoise': 0.5})
    loop.run(40, -1)
    for light in (-2.5, 0.5) * 5:
        loop.run(frames, light)
        assert learnt(loop)['delay_frames'] <= 4
