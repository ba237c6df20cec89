"""Iris mode on lenses that the controller is told nothing of."""

import pytest

from spline_pid.tools.bench.lens_runs import KINDS, random_lens, run_lens
from support.loops import grey_trial, light_needing, worst_miss

SMALL = {'width': 32, 'height': 24, 'encoding': 'mono8'}
FIXED = {'mode': 'iris', 'shutter.min': 0.01, 'shutter.max': 0.01, 'gain.max': 1}


def check(steps, frames):
    assert steps.mean <= frames
    assert steps.worst <= 0.25
    assert (steps.restless, steps.warnings) == (0, set())


@pytest.mark.parametrize(('kind', 'frames'), [
    ('even in stops', 15), ('18 notches', 15), ('stepper', 15), ('network camera', 40)])
def test_the_usual_kinds(kind, frames):
    check(run_lens(KINDS[kind], SMALL, 8, seed=0), frames)


@pytest.mark.parametrize('seed', range(10))
def test_any_rising_law(seed):
    check(run_lens(random_lens(seed), SMALL, 7, seed), 20)


def test_a_wrong_slack_does_not_keep_the_iris_hunting():
    check(run_lens(random_lens(59), {**SMALL, 'sensor.curve': 'film'}, 8, 59), 20)


def test_the_shutter_trims_between_notches():
    for needs in (0.1, 0.115, 0.13):
        loop = grey_trial({'mode': 'iris'}, {**SMALL, 'lens.kind': 'notches'})
        assert worst_miss(loop.run(240, light_needing(needs / 30))[-30:]) < 0.05
        assert loop.changes(30) == 0


def test_a_told_grid_gets_only_its_own_openings():
    loop = grey_trial({'mode': 'iris', 'iris.step': 0.125}, {**SMALL, 'lens.backlash': 0})
    for needs in (0.003, 0.012, 0.007):
        assert worst_miss(loop.run(120, light_needing(needs))[-20:]) < 0.05
        assert loop.changes(20) == 0
        assert 8 * loop.answers[-1].iris == pytest.approx(round(8 * loop.answers[-1].iris), abs=0.1)


def test_with_nothing_to_trim_it_rests_on_the_nearest_notch_and_says_so():
    states = set()
    for needs in (0.001, 0.0011, 0.0012, 0.0013):
        loop = grey_trial(FIXED, {**SMALL, 'lens.kind': 'notches'})
        miss = worst_miss(loop.run(400, light_needing(needs))[-30:])
        assert loop.changes(60) == 0
        assert miss < 0.1  # Half a notch.
        states.add(state := loop.answers[-1].state)
        assert miss < 0.055 or state != 'converged'
    assert states - {'converged'}
