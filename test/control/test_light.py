"""Light that ramps, flashes and alternates."""

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.trial import Trial, settling
from spline_pid.tools.bench.habits import TwoStages
from spline_pid.tools.bench.promise import SMALL, HabitRig, Unknown
from support.loops import SETPOINT, exposures, grey_trial, learnt, stops, taught


def ramp_miss(loop, start, rate, sign=1):
    """RMS stops over a ramp of 6 stops from the light `start`, and the 15 frames after it."""
    right = stops(loop.answers[-1]) + start
    lights = start + sign * np.minimum(np.arange(1, 180 // rate + 16) * rate / 30, 6)
    return np.sqrt(np.mean((exposures(loop, lights) + lights - right) ** 2))


def spoiled(loop, lights):
    """The numbers of the good frames that are off by over 10 %."""
    return np.flatnonzero((np.abs(loop.follow(lights) / SETPOINT - 1) > 0.1) & (lights == 0))


@pytest.mark.parametrize('sign', [1, -1])
@pytest.mark.parametrize(('rate', 'most_miss'), [(1, 0.05), (4, 0.17), (8, 0.36)])
def test_a_ramp_is_followed_without_trailing(rate, most_miss, sign):
    loop = taught(light=-3 * sign)
    assert ramp_miss(loop, -3 * sign, rate, sign) <= most_miss
    assert learnt(loop)['gamma'] == pytest.approx(2.2, rel=0.03)


@pytest.mark.parametrize('rate', [3, 4])
def test_the_start_of_a_ramp_does_not_pass_for_a_landing(rate, data):
    scene = str(data / 'scenes' / 'studio_small_03_1k.hdr')
    loop = taught(camera={'scene': scene, 'width': 48, 'height': 32}, light=-5, frames=40)
    assert ramp_miss(loop, -5, rate) <= 0.17


def test_a_quick_fade_is_not_extended_past_its_end():
    trace = taught(light=2).follow(np.maximum(2 - 1.5 * np.arange(1, 20), -4))
    assert trace.max() < 1.05 * SETPOINT


def test_dappled_shade_is_not_chased():
    moved = exposures(taught(), np.random.default_rng(0).normal(0, 0.4, 150))
    assert moved[30:].std() < 0.1


@pytest.mark.parametrize('odd', [3, -4])
def test_one_odd_frame_spoils_one_and_slows_no_step(odd):
    loop = taught()
    assert spoiled(loop, odd * (np.arange(20) == 0)).size == 1
    assert settling(loop.run(15, 2), SETPOINT) == 3


FRAMES = np.arange(160)
ODD_FRAMES = {
    'beacon': 2 * (FRAMES % 20 == 0), 'strobe': 3 * (FRAMES % 4 == 0),
    'wiper': np.array([-0.5, -1.5, -2, -0.7, *[0] * 26])[FRAMES % 30],
    'damaged': np.random.default_rng(1).choice([0, 3, -4, 1], 160, p=[0.91, 0.03, 0.03, 0.03])}


@pytest.mark.parametrize('kind', ODD_FRAMES)
def test_odd_frames_that_keep_coming_are_sat_out(kind):
    loop, lights = taught(), ODD_FRAMES[kind]
    third = np.flatnonzero((lights[:-1] != 0) & (lights[1:] == 0))[2]
    assert spoiled(loop, lights).max() <= third
    assert settling(loop.run(25, 2), SETPOINT) <= 12


def test_a_wiper_is_sat_out_at_any_frame_rate():
    loop = taught(camera={'fps': 120, 'width': 32, 'height': 24})
    lights = np.tile([*[-2] * 16, *[0] * 104], 5)
    assert spoiled(loop, lights).max() < 300


@pytest.mark.parametrize('start', [grey_trial, taught])
@pytest.mark.parametrize('pattern', [(0, 1), (0, 3), (-2, 0, 2), (0, 0, 1.5), (0, 0, 2, 2),
                                     (0, 1, 2, 3)])
def test_a_pattern_gets_rest_and_its_level_is_followed(pattern, start):
    loop, lights = start(), np.resize(pattern, 60)
    for _ in range(2):
        loop.follow(lights)
    assert loop.changes(36) == 0
    before = stops(loop.answers[-1])
    loop.follow(lights - 2)
    assert stops(loop.answers[-1]) - before == pytest.approx(2, abs=0.3)
    assert learnt(loop)['delay_frames'] == 3


def test_a_pattern_does_not_keep_a_move_in_two_stages_going():
    loop = Trial(AutoExposure(), HabitRig(Unknown(SMALL, [(TwoStages, 0)])))
    for light in (1.5, -1.5, 0):
        loop.run(30, light)
    loop.run(2, -2)
    loop.follow(np.resize((-3, -2), 60))
    before = stops(loop.answers[-1])
    loop.follow(np.resize((-1, 0), 60))
    assert before - stops(loop.answers[-1]) == pytest.approx(2, abs=0.3)


def test_wariness_of_blips_does_not_hold_up_a_fade():
    loop = taught()
    loop.follow(np.tile([*[2] * 6, *[0] * 24], 2))
    assert loop.follow(np.linspace(0, -3, 31)).min() > 0.85 * SETPOINT


def test_steps_that_stay_end_the_wariness_that_two_blips_began():
    loop = taught()
    loop.follow(np.tile([2, 2, 2, *[0] * 17], 2))
    assert [settling(loop.run(30, light), SETPOINT) > 3 for light in (-2, 0, -2)] == [
        True, False, False]
