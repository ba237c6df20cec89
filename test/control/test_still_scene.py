"""Whatever the camera does with a command, a still scene comes to rest."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.loops import Between, grey_trial, light_needing, trial, worst_miss

FIVE_SECONDS = 150
SMALL = {'width': 32, 'height': 24}


def either(*options):
    return st.one_of(*(st.fixed_dictionaries(option) for option in options))


ROUNDING = st.sampled_from(['nearest', 'down'])
CURVES = st.sampled_from([{}, {'sensor.gamma': 1}, {'sensor.white_level': 0.85}, *(
    {'sensor.curve': name} for name in ('srgb', 'rec709', 'log', 'film'))])
TIMING = either({'sensor.delay_frames': st.integers(1, 6),
                 'sensor.delay_jitter': st.integers(0, 1)},
                {'sensor.gain_delay_frames': st.sampled_from([2, 4])},
                {'sensor.apply_every': st.sampled_from([2, 10])})
STEPS = either({}, {'sensor.shutter_ladder': st.just(0.0625), 'sensor.shutter_rounding': ROUNDING},
               {'sensor.shutter_step': st.floats(5e-5, 1e-3), 'sensor.shutter_rounding': ROUNDING})
LIMITS = either({}, {'sensor.shutter_limit': st.floats(0.008, 0.025),
                     'sensor.over_limit': st.sampled_from(['clamp', 'keep'])})


@settings(max_examples=40)
@given(CURVES, TIMING, STEPS, LIMITS, st.floats(0.5, 1.5), st.sampled_from([0, 50, 60]),
       st.floats(0, 1), st.integers(0, 99))
def test_random_cameras_rest_on_the_setpoint(curve, timing, steps, limit, exponent, mains, share,
                                             seed):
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
