"""Fades are followed ahead of the delay, and light that cannot be followed is not chased."""

import numpy as np
import pytest

from spline_pid.simulation.trial import settling
from support.loops import Loop, assert_mostly, stops, worst_miss


@pytest.mark.parametrize('needs', [(0.0003, 0.02), (0.02, 0.0003)], ids=['darker', 'brighter'])
def test_a_ramp_is_followed_without_trailing(needs):
    """At 4 stops a second, answering each frame exactly would leave the picture 13 % off."""
    loop = Loop().taught(needs[0])
    assert worst_miss(loop.through(np.geomspace(*needs, 46))[20:], 1) < 0.07
    loop.assert_rests(needs[1], 35)


def test_a_quick_fade_is_hardly_extended_past_its_end():
    loop = Loop().taught(0.0005)
    assert loop.through(0.0005 * 2 ** np.minimum(1.5 * np.arange(1, 20), 6)).max() < 1.35


def test_dappled_shade_is_not_chased():
    def check(seed):
        loop = Loop().taught()
        loop.through(0.004 * 2 ** np.random.default_rng(seed).normal(0, 0.4, 150))
        assert np.std([stops(answer) for answer in loop.answers[-90:]]) < 0.2

    assert_mostly(check, range(3), misses=1)


@pytest.mark.parametrize('pattern', [(0, 1), (0, 0, 1.5), (0, 1, 2, 3)], ids=str)
def test_a_pattern_is_made_no_worse_and_its_level_is_followed(pattern):
    loop, factors = Loop().taught(), 2.0 ** -np.resize(pattern, 120)
    for seconds in (0.004, 0.016):
        trace = loop.through(seconds * factors)[-36:]
        exposures = [stops(answer) for answer in loop.answers[-36:]]
        assert 2.2 * np.log2(trace).std() < 1.05 * np.std(pattern)
        # Its median and its mean are both fair levels, and either forecaster may win.
        darker = np.log2(seconds) - np.mean(exposures)
        assert np.median(pattern) - 0.4 < darker < np.mean(pattern) + 0.4


def test_a_step_is_still_followed_after_a_beacon():
    loop = Loop().taught()
    loop.through(0.004 / np.where(np.arange(110) % 20 == 0, 4, 1))
    assert settling(loop.at(0.001, 30), 1) <= 15
