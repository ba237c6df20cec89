"""Real tone curves and real timing, on a controller that is told nothing."""

import numpy as np
import pytest

from spline_pid.simulation.trial import overshoot, settling
from support.loops import (
    IRIS_ONLY,
    SETPOINT,
    Between,
    grey_trial,
    learnt,
    light_needing,
    stops,
    taught,
    worst_miss,
)


def check_steps(loop, lights, most_frames, most_overshoot=0.1):
    for light in lights:
        trace = loop.run(most_frames + 14, light)
        assert settling(trace, SETPOINT) <= most_frames
        assert overshoot(trace, SETPOINT) <= most_overshoot


@pytest.mark.parametrize('camera', [
    *({'sensor.curve': name} for name in ('srgb', 'rec709', 'log', 'film', 'slide')),
    {'sensor.white_level': 0.85}, {'sensor.black_level': 0.0625, 'sensor.white_level': 0.92}])
def test_any_rising_curve(camera):
    check_steps(taught(camera=camera), (2, -2, 2, -6, 2), 7, 0.05)


@pytest.mark.parametrize('curve', ['film', 'slide'])
def test_an_unusual_curve_is_learnt_from_moves_that_part_the_ranks(curve, data):
    loop = grey_trial(camera={'sensor.curve': curve,
                              'scene': str(data / 'scenes/dikhololo_night_1k.hdr')})
    for light in (-5, -2, -5):
        loop.run(40, light)
    assert settling(loop.run(40, 3), SETPOINT) <= 9


def test_the_measured_curves(data):
    for file, column in (('rpi', 'rpi_pisp_default'), ('shuttum', 'shuttum_cam1')):
        check_steps(taught(camera={'sensor.curve': str(data / f'curves/{file}.csv'),
                                   'sensor.curve_column': column}), (2, -2, 2, -6, 2), 7, 0.05)


@pytest.mark.parametrize('change', [{'sensor.gamma': 1}, {'sensor.curve': 'log'},
                                    {'sensor.curve': 'film'}])
def test_follows_a_curve_that_changes(change):
    loop = taught()
    loop.camera.configure(change)
    for light in (0, 2, -1):
        assert settling(loop.run(40, light), SETPOINT) < 25
    check_steps(loop, (1, -1), 6, 0.05)


@pytest.mark.parametrize('delay', [3, 6])
@pytest.mark.parametrize('gamma', [1, 2.2])
@pytest.mark.parametrize('rest_frames', [0, 16])
def test_the_very_first_correction(gamma, delay, rest_frames):
    camera = {'sensor.gamma': gamma, 'sensor.delay_frames': delay}
    right = light_needing(0.005, {'sensor.gamma': gamma})
    for step in (-5, -2, 2, 5):
        loop = grey_trial(camera=camera)
        loop.camera.command = loop.camera.applied = loop.controller.command
        loop.run(rest_frames, right)
        # Up to four moves, and until the camera is proved each waits a frame.
        check_steps(loop, [right + step], 4 * delay + 3, 0.2)


@pytest.mark.parametrize(('camera', 'most_frames', 'figures'), [
    ({'sensor.gain_delay_frames': 2}, 7, {'delay_frames': 3, 'gain_delay_frames': 2}),
    ({'sensor.gain_delay_frames': 4}, 9, {'delay_frames': 3, 'gain_delay_frames': 4}),
    ({'sensor.delay_jitter': 1}, 10, {'delay_spread': 1}),
    ({'sensor.apply_every': 10}, 32, {}),
    ({'sensor.delay_frames': 36, 'fps': 120}, 110, {'delay_frames': 36}),
    ({'sensor.delay_frames': 64, 'fps': 120}, 192, {'delay_frames': 64})])
def test_real_timing(camera, most_frames, figures):
    loop = taught(camera={'width': 32, 'height': 24, **camera}, frames=2 * most_frames + 7)
    check_steps(loop, (-5.5, 2, -5), most_frames)
    assert learnt(loop).items() >= figures.items()


@pytest.mark.parametrize('gain_delay', [2, 4])
def test_trading_shutter_for_gain_does_not_flash(gain_delay):
    loop = taught({'shutter.max': 0.008}, {'sensor.gain_delay_frames': gain_delay}, light=-2.5)
    for longest in (0.002, 0.006):
        loop.controller.configure({'shutter.max': longest})
        assert worst_miss(loop.run(12)) < 0.05
        assert loop.answers[-1].shutter == longest


@pytest.mark.parametrize('exponent', [0.5, 1.5])
def test_learns_the_gain_law(exponent):
    loop = taught(camera={'sensor.gain_exponent': exponent}, light=-3)
    loop.run(30, -6.5)
    check_steps(loop, (-3, -6.5), 6)
    assert learnt(loop)['gain_exponent'] == pytest.approx(exponent, abs=0.12)


@pytest.mark.parametrize('over', ['clamp', 'keep'])
def test_finds_a_silent_shutter_limit_and_uses_it(over):
    loop = taught(camera={'sensor.shutter_limit': 0.01, 'sensor.over_limit': over})
    assert worst_miss(loop.run(150, -4.5)[-30:]) < 0.05
    assert loop.changes(30) == 0
    assert loop.camera.applied.shutter > 0.0085
    assert loop.controller.camera.shutter_limit == pytest.approx(0.0095, abs=0.001)


@pytest.mark.parametrize('limit', [0.0062, 0.0075, 0.0086, 0.0098])
def test_the_search_for_a_limit_ends_although_its_last_tries_hardly_show(limit):
    loop = taught(camera={'width': 32, 'height': 24, 'sensor.delay_frames': 1,
                          'sensor.shutter_limit': limit, 'sensor.over_limit': 'keep'})
    assert worst_miss(loop.run(110, light_needing(8 * limit))[-30:]) < 0.05
    assert loop.changes(30) == 0


def test_a_limit_that_has_gone_is_found_gone_when_light_next_runs_out():
    loop = taught(camera={'sensor.shutter_limit': 0.01, 'width': 32, 'height': 24})
    loop.run(650, -4.5)
    assert loop.controller.camera.shutter_limit is not None
    loop.camera.configure({'sensor.shutter_limit': 0.0})
    assert worst_miss(loop.run(90, -7.8)[-20:]) < 0.05
    assert loop.controller.camera.shutter_limit is None


def test_a_lost_write_is_disputed_and_is_no_limit():
    loop = taught()
    held = loop.answers[-1]
    link = Between(loop, lambda update, image, stamp, n: (
        update(image, stamp), held)[link.inner.disputes == before])
    before = link.inner.disputes
    assert settling(loop.run(40, -3), SETPOINT) <= 9
    assert link.inner.disputes == before + 1
    assert link.inner.camera.shutter_limit is None


def test_two_commands_that_land_far_apart_are_no_limit():
    loop = grey_trial(camera={'width': 32, 'height': 24, 'sensor.apply_every': 10})
    light = light_needing(0.00012)
    for offset in (0, -3, 0):
        loop.run(82, light + offset)
    # So deep a fall is answered in two parts, and these straddle a frame that takes settings.
    check_steps(loop, [light - 8], 24)


@pytest.mark.parametrize('fall', [1.5, 1.7, 1.9])
def test_a_second_command_that_the_light_cancels_is_no_limit(fall):
    light = light_needing(0.0006)
    loop = taught(camera={'width': 32, 'height': 24, 'sensor.delay_frames': 6}, light=light,
                  frames=35)
    trace = loop.follow(light - 5.15 - np.array([0] * 6 + [fall] * 80))
    assert worst_miss(trace[-30:]) < 0.05
    assert loop.controller.camera.shutter_limit is None


@pytest.mark.parametrize('falls', [
    (2, 2, 1), (2, 2, 2, 1), (*[1.5] * 4, 2), (*[2.5] * 4, 3),
    (1.8, 1.8, 1.3, 1.9, 1.3, 1.8, 1.8, 2, 1.8)])
def test_a_limit_that_the_way_back_does_not_bear_out_is_dropped(falls):
    """The light falls as a long move lands, and changes again as the shutter is taken back."""
    light = light_needing(0.0004)
    loop = taught(camera={'width': 32, 'height': 24}, light=light)
    trace = loop.follow(light - 4 - np.array([0, 0, 0, *falls, *[falls[-1]] * 60]))
    assert worst_miss(trace[-30:]) < 0.05
    assert loop.answers[-1].gain == 1 or loop.answers[-1].shutter > 0.03


def test_a_limit_that_was_only_a_pause_is_given_up():
    loop = taught()
    held = loop.answers[-1]
    Between(loop, lambda update, image, stamp, n: (update(image, stamp), held)[n < 13])
    loop.run(90, -3)
    assert loop.answers[-1].gain == 1
    assert worst_miss(loop.run(10)) < 0.05


def test_a_camera_that_keeps_its_own_gain_is_named():
    loop = grey_trial(camera={'sensor.auto_gain': 0.52, 'light': -1})
    loop.run(300)
    assert loop.controller.camera.own_gain


@pytest.mark.parametrize('camera', [{'scenario': 'ramp'}, {'scenario': 'tunnel'},
                                    {'view': 90, 'pan': 1}, {'lamp.hz': 100, 'fps': 33}])
def test_a_healthy_camera_raises_no_alarm(camera):
    loop = grey_trial(camera=camera)
    for _ in range(40):
        loop.run(10)
        report = loop.controller.camera
        assert (report.own_gain, report.unresponsive, report.shutter_limit) == (False, False, None)
    assert learnt(loop)['shutter_scatter'] == 0


@pytest.mark.parametrize('camera', [{}, {'sensor.delay_jitter': 1},
                                    {'sensor.shutter_ladder': 0.0625},
                                    {'sensor.gain_delay_frames': 2, 'sensor.gain_exponent': 0.7}])
def test_knows_the_exposure_of_each_frame(camera):
    loop = taught(camera=camera, light=-3.5, frames=50)
    misses = []
    for light in (-5, -2, -4):
        for _ in range(40):
            loop.run(1, light)
            misses.append(stops(loop.controller.taken) - stops(loop.camera.applied))
    # On a ladder, no picture can tell the time itself, only how it changes.
    misses = np.array(misses) - (np.median(misses) if 'sensor.shutter_ladder' in camera else 0)
    assert np.mean(np.abs(misses) < 0.1) >= 0.99


@pytest.mark.parametrize('curve', ['', 'film'])
def test_a_slow_iris(curve):
    loop = grey_trial(IRIS_ONLY, {'lens.lag': 0.15, 'lens.backlash': 0.1, 'lens.slew': 3,
                                  'sensor.curve': curve})
    loop.run(70, 1)
    for light in (5, 1):
        assert settling(loop.run(60, light), SETPOINT) <= 22
        assert loop.changes(25) == 0


def test_learns_from_a_driver_that_stalls_on_every_set():
    loop, stalled_until = grey_trial(camera={'sensor.curve': 'film'}), [0]

    def stall(update, image, stamp, frame):
        if frame < stalled_until[0]:
            return None
        answer = update(image, stamp)
        if answer.command != loop.camera.command:
            stalled_until[0] = frame + 7
        return answer

    Between(loop, stall)
    for light in (0, 3, -1):
        loop.run(60, light)
    check_steps(loop, (2, -1), 14, 0.05)


@pytest.mark.parametrize(('camera', 'light'), [
    ({}, -11), ({}, -12), ({'sensor.gamma': 1}, -9), ({'sensor.delay_jitter': 1}, -13),
    ({'sensor.denoise': 0.3}, -12), ({'sensor.gain_exponent': 0.6}, -12)])
def test_a_cold_start_in_the_dark_ends_at_the_longest_time(camera, light):
    loop = grey_trial(camera={'width': 32, 'height': 24, 'encoding': 'mono8', **camera})
    loop.run(90, light)
    assert loop.controller.camera.shutter_limit is None
    assert loop.answers[-1].shutter == pytest.approx(1 / 30, rel=0.01)
