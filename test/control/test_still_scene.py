"""Whatever the camera does with a command, a still scene comes to rest."""

import math
from random import Random

import numpy as np
import pytest

from spline_pid.simulation.trial import settling
from support.loops import SETPOINT, Between, grey_trial, light_needing, trial, worst_miss

FIVE_SECONDS = 150
SMALL = {'width': 32, 'height': 24}


CURVES = [{}, {'sensor.gamma': 1}, {'sensor.white_level': 0.85},
          *({'sensor.curve': name} for name in ('srgb', 'rec709', 'log', 'film'))]


def random_camera(seed):
    """Drawn here, since Hypothesis's examples vary with the modules that a worker has loaded."""
    random = Random(seed)
    rounding = {'sensor.shutter_rounding': random.choice(['nearest', 'down'])}
    timing = random.choice([
        {'sensor.delay_frames': random.randint(1, 6), 'sensor.delay_jitter': random.randint(0, 1)},
        {'sensor.gain_delay_frames': random.choice([2, 4])},
        {'sensor.apply_every': random.choice([2, 10])}])
    steps = random.choice([{}, {'sensor.shutter_ladder': 0.0625, **rounding},
                           {'sensor.shutter_step': random.uniform(5e-5, 1e-3), **rounding}])
    limit = random.choice([{}, {'sensor.shutter_limit': random.uniform(0.008, 0.025),
                                'sensor.over_limit': random.choice(['clamp', 'keep'])}])
    return (random.choice(CURVES), timing, steps, limit, random.uniform(0.5, 1.5),
            random.choice([0, 50, 60]), random.random(), seed)


KEEPS = {'sensor.shutter_limit': 0.008, 'sensor.over_limit': 'keep'}
JITTER = {'sensor.delay_frames': 1, 'sensor.delay_jitter': 1}


@pytest.mark.parametrize('case', [
    *map(random_camera, (*range(40), 67, 162, 385, 428)),
    ({}, JITTER, {}, KEEPS, 1.0, 0, 0.9375, 0),
    ({'sensor.gamma': 1}, JITTER, {}, KEEPS, 1.0, 0, 1.0, 1)])
def test_random_cameras_rest_on_the_setpoint(case):
    curve, timing, steps, limit, exponent, mains, share, seed = case
    loop = grey_trial({'flicker_hz': mains}, {**SMALL, **curve, **timing, **steps, **limit,
                                              'sensor.gain_exponent': exponent, 'seed': seed})
    # Every light that shutter and gain can reach, whatever a ladder or a lamp costs them.
    most = limit.get('sensor.shutter_limit', 1 / 30) / 2.5 * 16 ** exponent
    loop.run(FIVE_SECONDS, light_needing(0.0012 * (most / 0.0012) ** share, curve))
    assert worst_miss(loop.run(20)) < 0.05
    assert loop.changes(21) == 0


@pytest.mark.parametrize('mains', [0, 50])
@pytest.mark.parametrize('camera', [{'sensor.shutter_ladder': 0.0625},
                                    {'sensor.shutter_ladder': 0.0625,
                                     'sensor.shutter_rounding': 'down'}])
def test_a_ladder_is_trimmed_by_gain_at_every_light(camera, mains):
    loop = grey_trial({'flicker_hz': mains}, {**SMALL, **camera})
    for seconds in (0.0025, 0.02, 0.0056, 0.0031, 0.011):
        assert worst_miss(loop.run(70, light_needing(seconds))[-20:]) < 0.05
        assert loop.changes(20) == 0


@pytest.mark.parametrize('seed', range(6))
def test_a_camera_that_makes_anything_of_a_command_still_gets_rest(seed):
    """Coarse, uneven steps in both actuators, which need not even rise."""
    errors = np.random.default_rng(seed).uniform(-0.6, 0.6, 99)

    def bend(value, offset):
        rung = round(1.5 * math.log2(value))
        return 2 ** (rung / 1.5 + errors[rung + offset])

    loop = trial(camera={**SMALL, 'encoding': 'mono8', 'light': -seed})
    sent = []

    def step(update, image, stamp, _):
        sent.append(update(image, stamp).command)
        return sent[-1]._replace(shutter=bend(sent[-1].shutter, 40), gain=bend(sent[-1].gain, 70))

    Between(loop, step)
    loop.run(2 * FIVE_SECONDS)
    assert worst_miss(loop.run(60)) < 0.25
    assert len(set(sent[-60:])) == 1


def test_without_gain_it_settles_for_the_nearest_step_until_the_light_changes():
    loop = grey_trial({'gain.max': 1}, {**SMALL, 'sensor.shutter_ladder': 0.0625})
    for seconds, rung in ((0.0048, 0.0625 / 16), (0.0135, 0.0625 / 4)):
        loop.run(FIVE_SECONDS + 40, light_needing(seconds))
        assert loop.changes(40) == 0
        assert loop.camera.applied.shutter == pytest.approx(rung)


def webcam(law, seed):
    """A told grid of 0.1 ms, an untold gain law in sixteenths, and each value late by chance."""
    loop = grey_trial({'shutter.step': 1e-4, 'shutter.min': 1e-4},
                      {**SMALL, 'sensor.delay_frames': 2})
    random, sent = Random(seed), []

    def step(update, image, stamp, _):
        sent.append(update(image, stamp).command)
        shutter, gain = (sent[-min(len(sent), 1 + (random.random() < 0.25))] for _ in range(2))
        return shutter._replace(gain=1 + law * round(16 * (gain.gain - 1)) / 16)

    Between(loop, step)
    return loop, sent


@pytest.mark.parametrize('law', [0.4, 1, 1.6])
@pytest.mark.parametrize('seed', [7, 10, 16, 30])
def test_a_webcam_rests_between_the_first_steps_of_its_shutter(law, seed):
    loop, sent = webcam(law, seed)
    for seconds in (0.006, 0.00037, 0.002, 0.00027, 0.00056):
        assert worst_miss(loop.run(90, light_needing(seconds))[-15:]) < 0.05
        assert len(set(sent[-15:])) == 1


def test_a_gain_in_whole_stops_is_learnt_and_the_shutter_trims():
    loop = grey_trial(camera=SMALL)

    def step(update, image, stamp, _):
        command = update(image, stamp).command
        return command._replace(gain=2.0 ** round(math.log2(command.gain)))

    Between(loop, step)
    frames = [settling(loop.run(60, light_needing(seconds)), SETPOINT)
              for seconds in (0.02, 0.1, 0.045, 0.19, 0.08, 0.02, 0.17, 0.05, 0.11)]
    assert max(frames[-4:]) <= 8
