import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid.control.command import Range
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.controller import CONTROLLER


def split(hardware=None, **changes):
    settings = CONTROLLER.settings({k.replace('__', '.'): v for k, v in changes.items()})
    return Ladder(settings, hardware or {}, 1.0, glide=False)


@given(st.floats(0, 1), st.sampled_from(['shutter', 'iris']), st.sampled_from([0, 35e-6, 1e-3]),
       st.sampled_from([0, 50, 60]))
def test_every_exposure_in_reach_is_met_with_legal_values(position, mode, step, mains):
    ladder = split(mode=mode, shutter__step=step, flicker_hz=mains)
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
