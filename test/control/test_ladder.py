import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid.control.command import Range
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.controller import CONTROLLER

PROGRAM = '0.002=4, 0.03=16'


def split(hardware=None, **changes):
    settings = CONTROLLER.settings({k.replace('__', '.'): v for k, v in changes.items()})
    return Ladder(settings, hardware or {}, 1.0, glide=False)


@given(st.floats(0, 1), st.sampled_from(['shutter', 'iris']), st.sampled_from([0, 35e-6, 1e-3]),
       st.sampled_from([0, 50, 60]), st.sampled_from(['', PROGRAM]))
def test_every_exposure_in_reach_is_met_with_legal_values(position, mode, step, mains, program):
    ladder = split(mode=mode, shutter__step=step, flicker_hz=mains, program=program)
    low, high = ladder.limits
    wanted = low + position * (high - low)
    command = ladder.command(wanted)
    assert ladder.stops(command) == pytest.approx(wanted, abs=1e-6)
    assert 1e-5 <= command.shutter <= 1 / 30
    assert 1 <= command.gain <= 16
    assert command.iris == 1 or (mode == 'iris' and 0.05 <= command.iris < 1)
    if step:
        assert command.shutter / step == pytest.approx(round(command.shutter / step))


@pytest.mark.parametrize(('mode', 'seconds', 'command'), [
    ('shutter', 0.004, (1, 0.004, 1)), ('shutter', 0.04, (1, 0.01, 4)),
    ('iris', 0.0025, (0.5, 0.01, 1)), ('iris', 0.04, (1, 0.01, 4)),
    ('iris', 5e-6, (0.05, 0.002, 1))])
def test_order_of_the_actuators(mode, seconds, command):
    assert split(mode=mode, shutter__max=0.01).command(math.log2(seconds)) == pytest.approx(command)


@pytest.mark.parametrize(('mains', 'seconds', 'shutter'),
                         [(50, 0.025, 0.02), (60, 0.02, 2 / 120), (50, 0.0045, 0.0045)])
def test_shutter_is_whole_lamp_periods_where_one_fits(mains, seconds, shutter):
    command = split(flicker_hz=mains).command(math.log2(seconds))
    assert command == pytest.approx((1, shutter, seconds / shutter))


def test_equal_limits_fix_an_actuator():
    ladder = split(shutter__min=0.004, shutter__max=0.004)
    assert ladder.command(math.log2(0.012)) == pytest.approx((1, 0.004, 3))


def test_without_gain_the_nearest_grid_step_is_taken():
    ladder = split(shutter__step=0.001, gain__max=1)
    assert [ladder.command(math.log2(s)).shutter for s in (0.0022, 0.0028)] == [0.002, 0.003]


def test_hardware_narrows_the_configured_limits():
    ladder = split({'gain': Range(2, 4), 'shutter': Range(1e-4, 1, 1e-4)})
    assert [2 ** stops for stops in ladder.limits] == pytest.approx([2e-4, 0.0333 * 4])


@pytest.mark.parametrize(('changes', 'seconds', 'command'), [
    ({}, 0.001, (1, 0.001, 1)), ({}, 0.006, (1, 0.002, 3)), ({}, 0.04, (1, 0.01, 4)),
    ({}, 0.2, (1, 0.03, 20 / 3)), ({}, 9, (1, 0.03, 16)),
    ({'gain__max': 2}, 0.04, (1, 0.02, 2)), ({'shutter__max': 0.005}, 0.04, (1, 0.005, 8)),
    ({'shutter__min': 0.004}, 0.006, (1, 0.004, 1.5)), ({'flicker_hz': 50}, 0.06, (1, 0.01, 6)),
    ({'mode': 'iris'}, 0.0005, (0.5, 0.002, 1)), ({'mode': 'iris'}, 0.006, (1, 0.002, 3)),
    ({'program': '0.001=16, 0.03=16'}, 0.032, (1, 0.002, 16))])
def test_a_program_orders_shutter_and_gain_within_their_limits(changes, seconds, command):
    ladder = split(**{'program': PROGRAM, **changes})
    assert ladder.command(math.log2(seconds)) == pytest.approx(command)


@pytest.mark.parametrize(('program', 'cause'), [
    ('fast', 'shutter=gain'), ('0.002=4; 0.03=16', 'shutter=gain'), ('0.002=nan', 'shutter=gain'),
    ('0=4', 'above 0'), ('0.002=-1', 'above 0'), ('2000=4', 'up to 60 s'),
    ('0.03=4, 0.002=16', 'rising'), ('0.002=8, 0.03=4', 'never fall')])
def test_a_bad_program_is_refused_with_the_cause(program, cause):
    with pytest.raises(ValueError, match=f'^program .*{cause}'):
        split(program=program)
