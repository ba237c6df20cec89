"""Cameras that ignore, undo or silently limit a command, and healthy ones that must pass."""

import itertools

import pytest

from support.loops import PLAIN, Between, Loop, assert_mostly


def alarms(loop):
    report = loop.exposure.camera
    return {name for name in ('unresponsive', 'own_gain', 'shutter_limit', 'gain_limit')
            if getattr(report, name)}


def ignoring(loop, frames):
    held = loop.last
    Between(loop, lambda update, image, stamp, n: (update(image, stamp), held)[n < frames])
    return loop


@pytest.mark.parametrize('law', [{}, PLAIN], ids=str)
@pytest.mark.parametrize('seconds', [0.0015, 0.0026])
def test_a_picture_that_does_not_answer_is_named_until_it_does(law, seconds):
    loop = Loop(law, {'view': 90})
    loop.at(0.002, 40)
    ignoring(loop, 75).at(seconds, 75)
    assert alarms(loop) == {'unresponsive'}
    loop.at(seconds, 20)
    assert 'unresponsive' not in alarms(loop)


@pytest.mark.parametrize('law', [{}, PLAIN], ids=['default', 'plain'])
def test_only_an_overdue_command_is_disputed(law):
    loop = Loop(law).taught(0.002, 25)
    assert loop.exposure.disputes == 0
    ignoring(loop, 12).at(0.008, 12)
    assert loop.exposure.disputes == 1


def test_a_report_of_other_values_is_disputed_once():
    loop = Loop()
    loop.metadata = True
    loop.taught(0.002, 20)
    assert loop.exposure.disputes == 0
    for frame in range(1, 20):
        loop.exposure.update(loop.pixels, loop.camera.time + frame / 30,
                             exposure=(loop.last.shutter / 2, 2.0))
    assert loop.exposure.disputes == 1


def test_an_auto_gain_is_named_until_it_is_switched_off():
    loop = Loop(camera={'sensor.auto_gain': 0.52})
    loop.at(0.008, 90)
    assert 'own_gain' in alarms(loop)
    loop.camera.configure({'sensor.auto_gain': 0.0})
    loop.steps((0.008, 0.002), 25)
    assert 'own_gain' not in alarms(loop)


def test_a_camera_that_stops_obeying_is_noticed_and_forgiven():
    loop = ignoring(Loop().taught(0.002), 100)
    loop.at(0.008, 100)
    assert loop.exposure.camera.unresponsive
    loop.assert_rests(0.008, 70)
    assert not alarms(loop)


@pytest.mark.parametrize('frames', [1, 13])
def test_a_pause_in_obeying_costs_little_gain_and_leaves_no_warning(frames):
    loop = ignoring(Loop().taught(0.002), frames)
    loop.assert_rests(0.016, 300)
    assert loop.last.gain < 1.5
    assert not alarms(loop)


def test_a_silent_shutter_limit_is_found_and_gain_makes_up():
    def check(case):
        over, limit = case
        loop = Loop(camera={'sensor.shutter_limit': limit, 'sensor.over_limit': over}).taught(0.002)
        loop.assert_rests(6 * limit, 150)
        assert loop.exposure.camera.shutter_limit == pytest.approx(limit, rel=0.25)

    assert_mostly(check, itertools.product(('clamp', 'keep'), (0.008, 0.01)), misses=1)


@pytest.mark.parametrize('law', [{}, PLAIN], ids=['default', 'plain'])
def test_a_silent_limit_without_gain_is_no_dead_camera(law):
    loop = Loop({**law, 'gain.max': 1}, {'sensor.shutter_limit': 0.005})
    loop.at(0.003, 25)
    loop.at(0.02, 70)
    assert 'unresponsive' not in alarms(loop)


def test_a_limit_that_has_gone_is_found_gone_when_light_runs_out():
    loop = Loop(camera={'sensor.shutter_limit': 0.01}).taught(0.002)
    loop.assert_rests(0.06, 650)
    loop.camera.configure({'sensor.shutter_limit': 0.0})
    for seconds in (0.45, 0.005, 0.025):
        loop.assert_rests(seconds, 60)
    assert not alarms(loop)


@pytest.mark.parametrize('camera', [{}, {'sensor.gamma': 1}, {'sensor.delay_jitter': 1},
                                    {'sensor.denoise': 0.3}, {'sensor.gain_exponent': 0.6}],
                         ids=str)
def test_a_cold_start_in_the_dark_ends_at_the_longest_time(camera):
    loop = Loop(camera=camera)
    loop.at(8, 70)
    assert loop.last.command == pytest.approx((1, 1 / 30, 16), rel=0.01)
    assert (loop.last.state, alarms(loop)) == ('too dark', set())


@pytest.mark.parametrize(('controller', 'camera'), [
    ({}, {'scenario': 'ramp'}), ({}, {'scenario': 'tunnel'}), ({}, {'view': 90, 'pan': 1}),
    ({}, {'lamp.hz': 100, 'fps': 33}), ({'mode': 'iris'}, {'scenario': 'ramp'}),
    (PLAIN, {'scenario': 'ramp'}), ({}, {'scenario': 'tunnel', 'sensor.adaptive_gamma': 0.4}),
    ({}, {'sensor.black_level': 0.07, 'sensor.white_level': 0.92})], ids=str)
def test_a_healthy_camera_raises_no_alarm(controller, camera):
    loop = Loop(controller, camera)
    for light in (*[0] * 24, *[-30] * 6, *[30] * 6):
        loop.run(10, light)
        assert not alarms(loop), f'at frame {len(loop.answers)}'
