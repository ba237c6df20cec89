"""Flashing lamps, odd frames, cloud, and rough light on a DC iris."""

import itertools

import cv2
import numpy as np
import pytest

from spline_pid.simulation.lamp import lamp
from spline_pid.simulation.trial import settling
from spline_pid.tools.dc_trial import LENS
from support.lights import cloud
from support.loops import Between, Loop, assert_mostly, worst_miss

DC_IRIS = {'mode': 'iris', 'iris.drive': 'rate'}
BLACK = 0.25
"""Share of the setpoint."""


@pytest.mark.parametrize(('hz', 'fps'), list(itertools.product((100, 120), (24.9, 29.97))))
def test_half_the_light_comes_in_short_flashes(hz, fps):
    def check(case):
        seconds, view = case
        loop = Loop(camera={'fps': fps, 'view': view})
        camera = loop.camera
        flashes = {**camera.settings, 'lamp.hz': hz, 'lamp.duty': 0.0005 * hz}
        camera.passer_by = lambda view: view * np.float32(
            0.5 + 0.5 * lamp(camera.time, camera.applied.shutter, flashes))
        mean = loop.at(seconds, 400)[100:].mean()
        camera.passer_by = None
        frames = settling(loop.at(seconds, 60), 1)
        assert mean == pytest.approx(1, abs=0.1)
        assert frames <= 40

    assert_mostly(check, itertools.product((0.001, 0.003), (0, 120, 240)), misses=1)


def spoilt(trace, odd):
    """The good frames that are over a tenth off."""
    return np.flatnonzero((np.abs(trace - 1) > 0.1) & ~odd)


@pytest.mark.parametrize('stops', [3, 1, -4])
def test_a_lone_odd_frame_spoils_one_other_at_most(stops):
    loop, odd = Loop().taught(), np.arange(30) == 0
    assert spoilt(loop.through(0.004 / 2.0 ** (stops * odd)), odd).size <= 1


@pytest.mark.parametrize(('period', 'stops'), [(20, 2), (7, 3), (30, -2)])
def test_a_beacon_spoils_no_frame_once_it_has_recurred(period, stops):
    loop, odd = Loop().taught(), np.arange(8 * period) % period == 0
    frames = spoilt(loop.through(0.004 / 2.0 ** (stops * odd)), odd)
    assert frames.max(initial=0) < 3 * period, frames


def test_jpegs_that_have_lost_a_packet_hardly_spoil_others_once_they_have_recurred():
    def share(seed):
        loop = Loop(camera={'width': 96, 'height': 72}).taught()
        random = np.random.default_rng(seed)
        odd = random.random(240) < 0.1

        def send(update, image, stamp, frame):
            data = cv2.imencode('.jpg', image)[1].tobytes()
            if odd[frame]:
                cut = random.integers(400, len(data) - 300)
                data = data[:cut] + data[cut + 200:]
            picture = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE)
            return None if picture is None else update(picture, stamp)

        Between(loop, send)
        frames = spoilt(loop.at(0.004, odd.size), odd)
        return np.count_nonzero(frames > 60) / np.count_nonzero(~odd[60:])

    assert np.mean([share(seed) for seed in range(4)]) < 0.015


def test_a_frame_a_minute_under_drifting_cloud():
    shares = []
    for seed in range(4):
        loop = Loop(camera={'fps': 1 / 60, 'sensor.delay_frames': 1})
        trace = loop.through(0.004 * 2 ** cloud(np.random.default_rng(seed), 150))
        shares.append(np.mean(np.abs(trace[20:] - 1) > 0.15))
    assert np.mean(shares) <= 0.09, shares


def black_spells(trace):
    return np.count_nonzero(np.diff((trace < BLACK).astype(int), prepend=0) == 1)


def test_a_dc_iris_follows_a_small_fade_long_after_rough_light():
    def check(seed):
        loop = Loop(DC_IRIS, {**LENS, 'seed': seed})
        loop.at(0.004, 90)
        rough = loop.through(0.004 * 2 ** np.random.default_rng(seed).normal(0, 0.5, 90))
        calm = loop.at(0.004, 900)
        fade = loop.through([*np.geomspace(0.004, 0.004 * 2 ** 0.5, 90), *[0.004 * 2 ** 0.5] * 30])
        assert black_spells(np.concatenate([rough, calm, fade])) <= 1
        assert worst_miss(fade, 1) < 0.08
        assert worst_miss(fade[-10:], 1) < 0.05

    assert_mostly(check, range(2))


def test_a_dc_iris_goes_black_once_at_most_from_a_bright_start():
    def check(seconds):
        trace = Loop(DC_IRIS, LENS).at(seconds, 200)
        assert black_spells(trace) <= 1
        assert worst_miss(trace[-15:], 1) < 0.05

    assert_mostly(check, (0.0003, 0.0001, 0.00003, 0.00001))
