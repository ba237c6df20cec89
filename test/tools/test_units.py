import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.command import Range
from spline_pid.drivers.units import Scale
from spline_pid.parameters.driver_profile import Channel
from spline_pid.resources import shipped
from spline_pid.simulation.stand_ins import STAND_INS


@pytest.mark.parametrize(('actuator', 'unit', 'physical', 'device'), [
    ('shutter', 's', 0.004, 0.004), ('shutter', 'ms', 0.004, 4), ('shutter', 'us', 0.004, 4000),
    ('shutter', '100us', 0.004, 40), ('gain', 'factor', 4, 4), ('gain', 'dB', 10, 20),
    ('gain', 'mdB', 10, 20_000), ('gain', 'ISO', 4, 400), ('gain', 'range', 4, 50),
    ('gain', 'table', 4, 60), ('iris', 'fraction', 0.3, 0.3), ('iris', 'range', 0.3, 30),
    ('iris', 'table', 0.25, 10)])
def test_units_convert_both_ways(actuator, unit, physical, device):
    table = ((0, 0), (20, 0.5), (100, 7.5)) if unit == 'table' else ()
    scale = Scale(Channel(actuator, 'x', unit, (0, 100) if unit == 'range' else None, table),
                  None, is_integer=False)
    assert scale.device(physical) == pytest.approx(device)
    assert scale.physical(device) == pytest.approx(physical)


@given(st.floats(1e-7, 10), st.integers(0, 100), st.integers(1, 50))
def test_values_lie_on_the_advertised_grid(seconds, low, step):
    scale = Scale(Channel('shutter', 'x', 'us', None, ()), Range(low, 33_000, step), True)
    value = scale.device(seconds)
    assert type(value) is int
    assert max(low, 1) <= value <= 33_000
    assert (value - low) % step == 0


@pytest.mark.parametrize(('parameters', 'reason'), [
    ({'driver.gain.unit': 'table', 'driver.gain.table': '1=2, 0=3'}, 'rising pairs'),
    ({'driver.gain.unit': 'table'}, 'rising pairs'), ({'driver.gain.range': [9, 1]}, 'must rise'),
    ({'driver.manual': 'auto_exposure'}, 'name=value')])
def test_a_bad_profile_is_refused(parameters, reason):
    with pytest.raises(ValueError, match=reason):
        AutoExposure({'driver.gain.name': 'gain', **parameters})


def test_every_shipped_profile_has_a_stand_in():
    assert set(shipped('cameras')) == set(STAND_INS)
