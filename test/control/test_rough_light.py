"""A spell of rough light must cause no hunt, and leave no wrong lesson behind, on any camera."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from spline_pid.simulation.trial import overshoot, settling
from spline_pid.tools.bench.promise import PLAIN, Steps, allowed
from support.lights import drift
from support.loops import SETPOINT, exposures, grey_trial, learnt, light_needing, taught

SMALL = {'width': 32, 'height': 24}
FRAMES = np.arange(300)
CURVES = [{}, {}, {'sensor.gamma': 1}, {'sensor.curve': 'srgb'}, {'sensor.curve': 'film'}]
HABITS = [{}, {}, {}, {'sensor.denoise': 0.4}, {'sensor.easing': 0.4}, {'sensor.delay_jitter': 1},
          {'sensor.adaptive_gamma': 0.3}, {'sensor.tear': True}]


def strobe(random):
    lit = FRAMES % random.integers(5, 25) < random.integers(1, 4)
    return lit * random.choice([-3, -2, 1, 2, 3])


def dapple(random):
    shortest = int(random.integers(1, 7))
    return np.repeat(random.normal(0, random.uniform(0.2, 1.2), FRAMES.size),
                     random.integers(shortest, 3 * shortest + 1, FRAMES.size))[:FRAMES.size]


def sine(random):
    return random.uniform(0.2, 1.5) * np.sin(FRAMES * 2 * np.pi / (3 * 25 ** random.uniform()))


def cloud(random):
    return drift(random, FRAMES.size, random.uniform(0.05, 0.4), 0.95)


def square(random):
    return (FRAMES // random.integers(3, 20) % 2 - 0.5) * random.uniform(0.5, 3)


def blips(random):
    hit = random.random(FRAMES.size) < random.uniform(0.02, 0.12)
    return hit * random.uniform(-4, 3, FRAMES.size)


class Outcome(NamedTuple):
    miss: float
    """RMS stops, in the rough light."""
    stray: float
    """Stops that the exposure went beyond anything that the last 1.5 s needed."""
    after: Steps


def ride_out(seed, law):
    """Ten seconds of one kind of light on a new or a taught controller; then three steps."""
    random = np.random.default_rng([seed, 5])
    delay = int(random.choice([1, 2, 3, 3, 4, 5, 6, 8]))
    curve, habit = (kinds[random.integers(len(kinds))] for kinds in (CURVES, HABITS))
    lights = (strobe, dapple, sine, cloud, square, blips)[seed % 6](random) - 1
    lights = lights + (FRAMES >= 150) * random.choice([0, -2, 2])
    loop = grey_trial(law, {**SMALL, **curve, **habit, 'sensor.delay_frames': delay, 'seed': seed})
    for light in (-1, 1.5, -2.5, -1) if random.integers(2) else ():
        loop.run(40, light)
    taken = exposures(loop, lights)
    needs = light_needing(0.002, curve) + math.log2(0.002) - lights
    lately = np.lib.stride_tricks.sliding_window_view(needs, 45)
    loop.run(45, -1)
    traces = [loop.run(70, light) for light in (1.5, -2, 0.5)]
    return Outcome(np.sqrt(np.mean((taken - needs)[45:] ** 2)),
                   np.maximum(taken[44:] - lately.max(1), lately.min(1) - taken[44:]).max(),
                   Steps([settling(trace, SETPOINT) for trace in traces],
                         [overshoot(trace, SETPOINT) for trace in traces], 0, set()))


@pytest.mark.parametrize('seed', [0, 15, 43, 45, 51, 69, 103, 154, 157, 201, 213, 225,
                                  46, 126, 139, 292, 381, 385])
def test_no_worse_than_the_plain_pid_during_and_after(seed):
    ours, plain = (ride_out(seed, law) for law in ({}, PLAIN))
    frames, share = allowed(plain.after)
    assert ours.stray <= max(2, plain.stray + 1)
    assert ours.miss <= 1.5 * plain.miss + 0.1
    assert ours.after.mean <= frames
    assert ours.after.worst <= share


@pytest.mark.parametrize('seed', range(4))
def test_patches_of_shade_with_pauses_between_them_teach_nothing(seed):
    loop, random = taught(camera=SMALL, light=-1), np.random.default_rng(seed)
    loop.follow(np.repeat(random.normal(-1, 0.4, 30), random.integers(3, 8, 30)))
    known = learnt(loop)
    assert known['gamma'] == pytest.approx(2.2, rel=0.05)
    assert (known['delay_frames'], known['delay_spread'], known['shutter_scatter']) == (3, 0, 0)


@pytest.mark.parametrize('delay', [3, 4, 5])
def test_a_lamp_that_blinks_in_step_with_the_landings_leaves_no_lesson(delay):
    loop = taught(camera={**SMALL, 'sensor.delay_frames': delay}, light=-1, frames=40)
    loop.follow(FRAMES // delay % 2 * 2.0 - 2)
    loop.run(60, -1)
    assert settling(loop.run(40, 1), SETPOINT) <= 4 * delay
    assert learnt(loop)['gamma'] == pytest.approx(2.2, rel=0.05)


def test_a_strobe_that_has_stopped_delays_no_step():
    loop = taught(camera=SMALL)
    loop.follow(np.tile([2, 2, *[0] * 10], 10))
    loop.run(45, 0)
    assert settling(loop.run(20, -2), SETPOINT) == 3
