"""Frames that are lost, repeated or wrongly stamped."""

import numpy as np
import pytest

from spline_pid.simulation.trial import settling
from support.loops import PLAIN, Between, Loop, assert_mostly

STEP = 90
"""The frame on which a taught loop meets its step."""
STAMP_FAULTS = {
    'jumps back': lambda stamp, frame: stamp + (100 if frame < STEP + 2 else 0),
    'jumps ahead': lambda stamp, frame: stamp + (0 if frame < STEP + 1 else 3600),
    'stalls': lambda stamp, frame: min(stamp, (STEP + 1.5) / 30),
    'is always zero': lambda stamp, frame: 0,
    'is missing': lambda stamp, frame: None,
    'is not a number': lambda stamp, frame: float('nan'),
    'jitters': lambda stamp, frame: stamp + 0.008 * (frame % 3 - 1),
}


@pytest.mark.parametrize('fault', STAMP_FAULTS)
def test_bad_time_causes_no_spike(fault):
    loop = Loop()
    Between(loop, lambda update, image, stamp, n: update(image, STAMP_FAULTS[fault](stamp, n)))
    frames, overshoot = loop.taught(0.002).steps([0.03])
    assert frames <= 12
    assert overshoot < 0.1


@pytest.mark.parametrize('lost', [(1,), (1, 2), (2, 3, 4), range(1, 60)], ids=str)
def test_lost_frames_cause_no_spike(lost):
    loop = Loop()
    Between(loop, lambda update, image, stamp, n: None if n - STEP in lost
            else update(image, stamp))
    frames, overshoot = loop.taught(0.002).steps([0.03], 30 + len(lost))
    assert frames <= 12 + len(lost)
    assert overshoot < 0.1


@pytest.mark.parametrize('controller', [{}, PLAIN], ids=str)
def test_a_stream_that_loses_a_quarter_of_its_frames(controller):
    def check(seed):
        loop, random = Loop(controller, {'sensor.delay_frames': 4}), np.random.default_rng(seed)
        Between(loop, lambda update, image, stamp, n: (
            update(image, stamp) if random.random() > 0.25 else None))
        frames, overshoot = loop.taught(frames=40).steps([0.0005, 0.008], 60)
        assert frames <= (30 if controller else 12)
        assert overshoot < 0.15

    assert_mostly(check, range(3), misses=1)


def test_a_driver_that_stalls_on_every_set():
    loop, stalled_until = Loop(), [0]

    def stall(update, image, stamp, frame):
        if frame < stalled_until[0]:
            return None
        answer = update(image, stamp)
        if answer.command != loop.camera.command:
            stalled_until[0] = frame + 7
        return answer

    Between(loop, stall)
    loop.taught(frames=60)
    assert settling(loop.at(0.0007, 40), 1) <= 21


@pytest.mark.parametrize('controller', [{}, PLAIN], ids=str)
def test_a_frame_sent_twice_counts_once(controller):
    once, twice = Loop(controller), Loop(controller)
    Between(twice, lambda update, image, stamp, n: [update(image, stamp)
                                                    for _ in range(1 + (n > 1))][-1])
    for loop in (once, twice):
        loop.steps([0.002, 0.0002], 25)
    assert once.answers == twice.answers


@pytest.mark.parametrize('fps', [1 / 60, 30, 120])
def test_the_frame_period_comes_from_the_stamps(fps):
    loop = Loop(camera={'fps': fps})
    loop.run(20)
    assert loop.exposure.camera.frame_period == pytest.approx(1 / fps, rel=0.02)
