"""What is learnt of a camera, what may be told of it, and `predictor.learn`."""

import numpy as np
import pytest

from spline_pid import AutoExposure
from support.loops import Loop, assert_mostly, stops

LADDER = ', '.join(f'{0.0625 / 2 ** n}={0.0625 / 2 ** n}' for n in range(11, 0, -1))
LOG_CURVE = ', '.join(f'{light:.6f}={np.log1p(255 * light) / np.log(256):.6f}'
                      for light in np.geomspace(2 ** -11, 1, 23))
STEPS = (0.001, 0.012, 0.003, 0.02)
GAIN_STEPS = (0.12, 0.04, 0.1, 0.02)
DESCRIBED = {
    'delay and gamma': ({'predictor.delay_frames': 6, 'predictor.gamma': 1.4},
                        {'sensor.delay_frames': 6, 'sensor.gamma': 1.4}, STEPS, 10),
    'spread': ({'predictor.delay_spread': 2}, {'sensor.delay_jitter': 2}, STEPS, 9),
    'curve': ({'predictor.curve': LOG_CURVE}, {'sensor.curve': 'log'}, STEPS, 6),
    'gain table': ({'predictor.gain_table': '1=1, 4=2, 16=4'}, {'sensor.gain_exponent': 0.5},
                   GAIN_STEPS, 6),
    'gain delay': ({'predictor.gain_delay_frames': 5}, {'sensor.gain_delay_frames': 5},
                   GAIN_STEPS, 8),
    'shutter table': ({'predictor.shutter_table': LADDER}, {'sensor.shutter_ladder': 0.0625},
                      STEPS, 8),
    'iris table': ({'mode': 'iris', 'iris.lag': 0.1, 'iris.backlash': 0.02, 'iris.slew': 8,
                    'predictor.iris_table': ', '.join(f'{n / 8}={2.0 ** (n - 8)}'
                                                      for n in range(1, 9))},
                   {'lens.kind': 'even'}, STEPS, 14)}


@pytest.mark.parametrize(('delay', 'gamma'), [(1, 2.4), (4, 1.6), (6, 1)])
def test_delay_and_gamma_are_learnt(delay, gamma):
    loop = Loop(camera={'sensor.delay_frames': delay, 'sensor.gamma': gamma}).taught(frames=45)
    frames, _ = loop.steps(STEPS[:2], 40)
    assert frames <= 2 * delay + 3
    learnt = loop.exposure.camera.learnt
    assert learnt['delay_frames'] == delay
    assert learnt['gamma'] == pytest.approx(gamma, rel=0.1)


def test_the_longest_delay_is_learnt():
    loop = Loop(camera={'sensor.delay_frames': 64, 'fps': 120}).taught(frames=300)
    loop.assert_rests(0.016, 210)
    assert loop.exposure.camera.learnt['delay_frames'] == pytest.approx(64, abs=2)


@pytest.mark.parametrize('exponent', [0.5, 1.5])
def test_the_gain_law_is_learnt(exponent):
    loop = Loop(camera={'sensor.gain_exponent': exponent}).taught(0.02)
    loop.steps(GAIN_STEPS)
    assert loop.steps(GAIN_STEPS[:2])[0] <= 7
    assert loop.exposure.camera.learnt['gain_exponent'] == pytest.approx(exponent, abs=0.15)


@pytest.mark.parametrize('change', [{'sensor.gamma': 1}, {'sensor.curve': 'film'},
                                    {'sensor.delay_frames': 6}, {'sensor.delay_frames': 2}],
                         ids=str)
def test_a_camera_that_changes_is_learnt_anew(change):
    loop = Loop().taught()
    loop.camera.configure(change)
    for seconds in STEPS:
        loop.assert_rests(seconds, 50)
    frames, overshoot = loop.steps([0.005, 0.015])
    assert frames <= 2 * loop.camera.settings['sensor.delay_frames'] + 3
    assert overshoot < 0.15


@pytest.mark.parametrize('learn', [True, False])
@pytest.mark.parametrize('case', DESCRIBED)
def test_a_described_camera_is_quick_from_its_first_step(case, learn):
    told, camera, needs, most_frames = DESCRIBED[case]
    loop = Loop({**told, 'predictor.learn': learn}, camera)
    loop.at(needs[-1] / 2, 55)
    frames, overshoot = loop.steps(needs, 2 * most_frames + 10)
    assert frames <= most_frames
    assert overshoot < 0.15


def test_a_wrong_description_is_only_a_start():
    loop = Loop({'predictor.delay_frames': 6, 'predictor.gamma': 1}).taught(frames=50)
    loop.steps(STEPS)
    assert loop.steps(STEPS[:2])[0] <= 7


@pytest.mark.parametrize(('delay', 'gamma'), [(1, 1), (6, 1)])
def test_without_learning_a_wrong_model_stays_and_the_loop_comes_to_rest(delay, gamma):
    def check(view):
        loop = Loop({'predictor.learn': False},
                    {'sensor.delay_frames': delay, 'sensor.gamma': gamma, 'view': view})
        for seconds in (0.004, 0.00025):
            loop.assert_rests(seconds, 300)
        learnt = loop.exposure.camera.learnt
        assert (learnt['delay_frames'], learnt['gamma']) == pytest.approx((3, 2.2), rel=0.01)

    assert_mostly(check, range(0, 360, 72), misses=1)


@pytest.mark.parametrize('disturbance', [{'pan': 0.5}, {'scenario': 'ramp'}, {'lamp.hz': 100}],
                         ids=str)
def test_restless_light_does_not_spoil_what_was_learnt(disturbance):
    loop = Loop(camera={'view': 90, 'sensor.delay_frames': 4, 'sensor.gamma': 1.6}).taught(0.002)
    loop.camera.configure(disturbance)
    loop.run(300)
    learnt = loop.exposure.camera.learnt
    assert (learnt['delay_frames'], learnt['gamma']) == pytest.approx((4, 1.6), rel=0.15)


@pytest.mark.parametrize('camera', [{}, {'sensor.delay_jitter': 1},
                                    {'sensor.gain_delay_frames': 2, 'sensor.gain_exponent': 0.7}],
                         ids=str)
def test_the_exposure_of_each_frame_is_known(camera):
    loop, misses = Loop(camera=camera).taught(0.03, 50), []
    for seconds in np.repeat([0.09, 0.011, 0.045], 30):
        loop.at(seconds, 1)
        misses.append(stops(loop.exposure.taken) - stops(loop.camera.applied))
    assert np.mean(np.abs(misses) < 0.1) >= 0.95, np.round(misses, 2)


def test_what_uneven_timing_taught_at_the_start_does_not_last():
    """With no gain to trim, steps that the shutter is wrongly thought to have would keep it off."""
    for seed in range(12):
        random, stamp = np.random.default_rng(seed), 1.0
        exposure = AutoExposure({'predictor.gamma': 1, 'predictor.delay_frames': 1, 'gain.max': 1})
        sent = [0.001] * 5
        for frame in range(450):
            busy = frame < 40
            stamp += (random.choice([0.2, 1, 1, 2, 5]) if busy else 1) / 30
            shown = sent[-1 - busy * random.choice([0, 0, 1, 2, 4])]
            picture = np.full((6, 8), min(255, shown / 0.007 * 115), np.uint8)
            result = exposure.update(picture, stamp)
            sent.append(sent[-1] if busy and random.random() < 0.5 else result.shutter)
        assert result.brightness == pytest.approx(0.45, rel=0.06), seed
