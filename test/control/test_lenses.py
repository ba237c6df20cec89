"""An iris that takes a position. test_populations.py has its speed on unknown lenses."""

import pytest

from support.loops import Loop, assert_mostly, worst_miss

IRIS = {'mode': 'iris'}
FIXED = {**IRIS, 'shutter.min': 0.01, 'shutter.max': 0.01, 'gain.max': 1}


def test_the_iris_leads_and_shutter_and_gain_take_over_at_its_ends():
    loop = Loop({**IRIS, 'iris.min': 0.25}, {'lens.backlash': 0})
    for seconds, command in ((1 / 120, (0.5, 1 / 30, 1)), (0.1, (1, 1 / 30, 3)),
                             (0.0005, (0.25, 0.008, 1))):
        loop.assert_rests(seconds, 100)
        # Shutter and gain may trim by a fifth of a stop.
        assert loop.last.command == pytest.approx(command, rel=0.26)


def test_changing_mode_hardly_shows_in_the_picture():
    loop = Loop()
    loop.at(0.001, 40)
    for mode, is_open in (('iris', False), ('shutter', True)):
        loop.exposure.configure({'mode': mode})
        assert worst_miss(loop.at(0.001, 130), 1) < 0.2
        assert (loop.last.iris == 1) == is_open


def test_a_known_iris_glides_to_its_place_in_a_new_program():
    loop = Loop({**IRIS, 'iris.lag': 0.1, 'iris.backlash': 0.02, 'predictor.learn': False})
    loop.at(0.006, 80)
    loop.exposure.configure({'program': '0.002=4, 0.03=16'})
    assert worst_miss(loop.at(0.006, 50), 1) < 0.1
    assert loop.last.command == pytest.approx((1, 0.002, 3), rel=0.1)


def test_a_slow_iris_with_much_backlash_comes_to_rest_without_going_black():
    def check(seconds):
        loop = Loop(FIXED, {'lens.lag': 0.15, 'lens.backlash': 0.1, 'lens.slew': 3})
        loop.assert_rests(seconds, 90)
        assert loop.at(seconds / 16, 40).min() > 0.5
        loop.assert_rests(seconds / 16, 110, last=30)

    assert_mostly(check, (0.008, 0.006, 0.004), misses=1)


@pytest.mark.parametrize('seconds', [0.13, 0.00003])
def test_shutter_and_gain_make_up_for_an_iris_that_cannot_reach_its_ends(seconds):
    loop = Loop(IRIS, {'lens.lag': 0.15, 'lens.backlash': 0.2})
    loop.steps((0.002, 0.016), 80)
    loop.assert_rests(seconds, 120, last=30)


def test_the_shutter_trims_between_notches():
    assert_mostly(lambda seconds: Loop(IRIS, {'lens.kind': 'notches'}).assert_rests(seconds, 200),
                  (0.0033, 0.004))


def test_a_told_grid_gets_only_its_own_openings():
    loop = Loop({**IRIS, 'iris.step': 0.125}, {'lens.backlash': 0})
    for seconds in (0.003, 0.012, 0.007):
        loop.assert_rests(seconds, 100)
        assert 8 * loop.last.iris == pytest.approx(round(8 * loop.last.iris), abs=0.1)


def test_with_nothing_to_trim_it_rests_on_the_nearest_notch_and_says_so():
    def check(seconds):
        loop = Loop(FIXED, {'lens.kind': 'notches'})
        loop.assert_rests(seconds, 240, last=50, within=0.1)  # Half a notch.
        assert worst_miss([loop.last.brightness]) < 0.055 or loop.last.state in (
            'too dark', 'too bright')

    assert_mostly(check, (0.001, 0.0011, 0.0013))
