"""The DC iris. test_populations.py has its speed on unknown lenses."""

import math
from functools import partial

import numpy as np
import pytest

from spline_pid.resources import config_dir
from spline_pid.tools.dc_trial import FIXED, LENS, TOLD
from spline_pid.tools.options import read_parameters
from support.loops import Loop, worst_miss

CLOSES, OPENS = 0.51, 0.59
"""The ends of the lens's dead zone."""
NEVER_SHUTS = {'lens.offset': 0.1}
OPEN = 1 / 30
"""What a scene needs when the iris is just wide open."""


def dc_loop(parameters=None, camera=None):
    return Loop({**TOLD, **(parameters or {})}, {**LENS, **(camera or {})})


def taught(parameters=None, camera=None):
    return dc_loop(parameters, camera).taught(0.003, 40)


def test_the_example_file_works():
    loop = dc_loop(read_parameters(config_dir() / 'dc_iris.yaml'))
    for seconds in (0.004, 0.0005):
        loop.assert_rests(seconds, 100)


@pytest.mark.parametrize('hold', [0.35, 0.65])
def test_finds_the_holding_level(hold):
    learnt = taught(camera={'lens.hold': hold}).exposure.camera.learnt
    assert abs(learnt['iris_hold'] - hold) < LENS['lens.dead_zone']


def test_the_tuning_shapes_the_response():
    usual = taught().at(0.02, 25)
    for change in ({'kp': 0.4}, {'ki': 0}, {'kd': 0.3}, {'error_mode': 'linear'}):
        assert np.abs(usual - taught(change).at(0.02, 25)).max() > 0.03, change


@pytest.mark.parametrize(('seconds', 'state'), [(0.04, 'too dark'), (0.00002, 'too bright')])
def test_nothing_winds_up_at_an_end_stop(seconds, state):
    loop = taught(FIXED, NEVER_SHUTS)
    loop.at(seconds, 160)
    assert (loop.last.state, loop.changes(60)) == (state, 0)
    frames, overshoot = loop.steps([0.00125], 50)
    assert frames <= 30
    assert overshoot < 0.25


@pytest.mark.parametrize(('beyond', 'camera'), [(-2, {}), (9, NEVER_SHUTS), (14, {})], ids=str)
def test_shutter_and_gain_take_over_and_hand_back(beyond, camera):
    loop = taught(camera=camera)
    assert worst_miss(loop.at(OPEN / 2 ** beyond, 300)[-30:], 1) < 0.05
    assert loop.last.state == 'converged'
    assert (loop.last.gain > 3) == (beyond < 0)
    assert loop.last.shutter < 0.01 or camera != NEVER_SHUTS  # Others may rest at a pinhole.
    loop.at(2 * OPEN, 150)
    assert worst_miss(loop.at(OPEN / 8, 70)[-20:], 1) < 0.05
    assert (loop.last.shutter, loop.last.gain) == pytest.approx((OPEN, 1))


@pytest.mark.parametrize('code', [2, 8])
def test_a_dark_picture_that_shimmers_is_handed_to_the_gain(code):
    exposure = dc_loop().exposure
    for frame in range(150):
        answer = exposure.update(np.full((24, 32), code + frame % 2, np.uint8), frame / 30)
    assert answer.gain > 3


@pytest.mark.parametrize(('added', 'dawn_frames'), [(0, 1), (6, 1), (3, 1200)])
def test_day_breaks_while_the_blades_lead(added, dawn_frames):
    loop, nights = dc_loop({'night.dwell': 1.0, 'night.setpoint': 0.2}), [False]
    for seconds in [*[0.4] * 330, *np.geomspace(0.001, 0.4, dawn_frames)[::-1], *[0.001] * 220]:
        loop.at(seconds / 2 ** (added * nights[-1]), 1)
        nights.append(loop.exposure.night)
    assert (np.diff(nights).sum(), nights[330], nights[-1]) == (2, True, False)
    assert loop.exposure.setpoint == pytest.approx(loop.setpoint, rel=0.02)


def test_follows_a_fading_light_and_rests_after_it():
    loop = taught()
    assert worst_miss(loop.through(np.geomspace(0.003, 0.02, 110)), 1) < 0.15
    loop.assert_rests(0.02, 120, last=40)


def test_a_holding_level_that_moves_is_found_again():
    loop = taught()
    loop.camera.configure({'lens.hold': 0.63})
    loop.assert_rests(0.003, 200, last=40)


@pytest.mark.parametrize('frames', [1, 6, 60])
def test_disabling_never_leaves_the_blades_closing(frames):
    loop = dc_loop()
    loop.at(0.001, frames)
    loop.exposure.configure({'enabled': False})
    assert loop.exposure.command.iris >= CLOSES
    loop.run(20)
    assert min(answer.iris for answer in loop.answers[frames:]) >= CLOSES
    assert loop.last.state == 'disabled'


def test_disabling_at_rest_holds_the_picture_and_resumes():
    loop = taught()
    loop.exposure.configure({'enabled': False})
    assert worst_miss(loop.at(0.003, 60), 1) < 0.05
    loop.at(0.001, 20)
    assert CLOSES <= loop.last.iris <= OPENS
    loop.exposure.configure({'enabled': True})
    assert loop.steps([0.001], 50)[0] <= 30


def test_release_opens_and_frames_take_over_again():
    loop = taught()
    loop.camera.command = loop.exposure.release()
    for _ in range(20):
        loop.camera.capture()
    assert loop.camera.lens.blades == 1
    assert loop.steps([0.003], 50)[0] <= 30


def test_release_changes_nothing_on_other_lenses():
    loop = Loop({'mode': 'iris'})
    loop.at(0.003, 40)
    assert loop.exposure.release() == loop.last.command


def test_drive_and_mode_switch_live():
    loop = dc_loop({'iris.drive': 'position'}, {'lens.kind': 'power'})
    for kind, changes in (('power', {}), ('dc', {'iris.drive': 'rate'}),
                          ('dc', {'mode': 'shutter'}), ('dc', {'mode': 'iris'}),
                          ('power', {'iris.drive': 'position'})):
        loop.camera.configure({'lens.kind': kind})
        loop.exposure.configure(changes)
        assert worst_miss(loop.at(OPEN / 8, 110)[-15:], 1) < 0.05, changes


def test_the_opening_is_known_only_at_the_open_end_stop():
    loop = taught()
    assert math.isnan(loop.exposure.taken.iris)
    loop.at(4 * OPEN, 90)
    assert loop.exposure.taken[:2] == pytest.approx((1, OPEN))
    assert loop.exposure.taken.gain > 3


def test_the_travel_of_the_blades_teaches_nothing_of_the_sensor():
    def of_the_sensor(exposure):
        return {name: value for name, value in exposure.camera.learnt.items()
                if not name.startswith(('iris', 'white'))}

    loop = taught()
    assert worst_miss(loop.at(OPEN / 2 ** 11, 150)[-10:], 1) < 0.05
    assert loop.last.shutter < OPEN  # It was cut while the blades moved.
    assert of_the_sensor(loop.exposure) == of_the_sensor(dc_loop().exposure)


def test_highlight_mode_closes_the_blades_further():
    usual, spared = (dc_loop({'setpoint': 0.6, 'metering.mode': mode})
                     for mode in ('average', 'highlight'))
    assert spared.at(0.003, 90)[-1] < 0.9 * usual.at(0.003, 90)[-1]
    assert spared.last.state == 'converged'


def test_a_frame_sent_twice_or_a_bad_one_changes_nothing():
    loop = dc_loop()
    loop.at(0.002, 6)
    with pytest.raises(ValueError, match='encoding'):
        loop.exposure.update(loop.pixels, 9.0, encoding='nonsense')
    assert loop.exposure.update(loop.pixels, loop.camera.time) == loop.last


def test_once_converges_and_holds_the_blades_still():
    loop = dc_loop()
    loop.exposure.once()
    loop.assert_rests(OPEN / 8, 150, last=50)
    assert loop.last.state == 'held'
    assert CLOSES <= loop.last.iris <= OPENS


@pytest.mark.parametrize('seconds', [0.001, 0.016])
def test_the_shutter_keeps_to_max_blur(seconds):
    loop = taught({'max_blur': 2})
    loop.exposure.update = partial(loop.exposure.update, motion=400.0)
    assert worst_miss(loop.at(seconds, 120)[-20:], 1) < 0.05
    assert max(answer.shutter for answer in loop.answers[-120:]) <= 2 / 400


def test_the_iris_leads_at_the_first_stage_of_a_program():
    loop = dc_loop({'program': '0.005=4, 0.03=16'})
    for seconds, gain in ((0.001, 1), (0.01, 2), (0.001, 1)):
        assert worst_miss(loop.at(seconds, 90)[-15:], 1) < 0.05
        assert (loop.last.shutter, loop.last.gain) == pytest.approx((0.005, gain), rel=0.15)
