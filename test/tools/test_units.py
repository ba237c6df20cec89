import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.command import Range
from spline_pid.drivers.link.pacing import Pacer
from spline_pid.drivers.units import Scale
from spline_pid.parameters.driver_profile import Channel, DriverProfile
from spline_pid.resources import camera_profile, preset, shipped
from spline_pid.simulation.stand_ins import STAND_INS
from spline_pid.tools.options import read_parameters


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
    ({'driver.manual': 'auto_exposure'}, 'name=value'), ({'driver.gain.name': 'a|'}, 'as in a.b'),
    ({'driver.services': 'set gain'}, 'of the form `set'),
    ({'driver.services': 'set gain via a//b p/srv/T v=$value'}, 'not a service name'),
    ({'driver.services': 'set gain via s os.path/srv/T v=$value'}, 'package/srv/Name'),
    ({'driver.services': 'set gain via s p/srv/T __class__=$value'}, 'expected field=value'),
    ({'driver.services': 'set gain via s p/srv/T v=$valeu'}, r'one of \$name, \$value'),
    ({'driver.services': 'set gain via s p/srv/T v=1'}, r'\$value in its request'),
    ({'driver.services': 'range gain via s p/srv/T -> a=$low'}, r'\$high in its reply'),
    ({'driver.services': 'get gain via s p/srv/T -> v=$value'}, 'no `set` entry for gain'),
    ({'driver.device': '/dev/a\0'}, 'must hold paths'),
    ({'driver.device_from': 'a b'}, 'must name a parameter'),
    ({'driver.metadata.topic': 'a b'}, 'must be a topic name'),
    ({'driver.metadata.topic': 'meta'}, 'package/msg/Name'),
    ({'driver.metadata.topic': 'meta', 'driver.metadata.type': 'p/msg/T'}, 'must name a field')])
def test_a_bad_profile_is_refused(parameters, reason):
    with pytest.raises(ValueError, match=reason):
        AutoExposure({'driver.gain.name': 'gain', **parameters})


def test_every_shipped_profile_has_a_stand_in():
    without_controls = {'gscam', 'opencv_cam', 'cam2image'}
    assert set(shipped('cameras')) - without_controls == {
        stand_in.profile or name for name, stand_in in STAND_INS.items()}


@pytest.mark.parametrize('name', shipped('cameras'))
def test_a_shipped_profile_sets_only_what_a_search_can_apply(name):
    assert all(key.startswith('driver.') or key in ('image_topic', 'image_transport', 'mode')
               for key in read_parameters(camera_profile(name)))


def test_a_percentage_is_a_time_on_a_grid():
    profile = DriverProfile.from_settings(
        AutoExposure(read_parameters(camera_profile('zed'))).parameters)
    scale = Scale(profile.channel('shutter'), Range(0, 100), is_integer=True)
    assert scale.limits == pytest.approx((171e-6, 0.01997, 199.7e-6))
    assert [scale.device(seconds) for seconds in (1e-6, 0.01, 1)] == [0, 50, 100]


@given(st.lists(st.sampled_from([
    'set', 'get', 'range', 'gain', 'via', '~/s', 'p/srv/T', '->', 'a=$value', 'b=$low', 'c=$high',
    'd.e=1', '=', '$', ',', 'é']), max_size=6), st.integers(0, 8))
def test_any_service_entry_is_read_or_refused(noise, place):
    words = ['set', 'gain', 'via', 's', 'p/srv/T', 'v=$value', '->', 'ok=true']
    entry = ' '.join(words[:place] + noise + words[place + 1:])
    try:
        settings = AutoExposure({'driver.gain.name': 'gain', 'driver.services': entry}).parameters
    except ValueError as error:
        refusal = str(error)
    else:
        refusal = ''
        assert DriverProfile.from_settings(settings).call('set', 'gain')
    assert not refusal or refusal.startswith('driver.services')


def test_one_slow_reply_does_not_slow_the_sets():
    pacer = Pacer(0.0)
    for second, took in enumerate((0.1, 0.1, 0.002, 0.1, 0.1, 0.1)):
        pacer.answered(second, second + took)
        assert pacer.ready(second + took)


def test_a_set_that_outlasts_the_interval_is_still_followed_by_a_rest():
    pacer = Pacer(0.15)
    pacer.answered(0.0, 0.4)
    assert [pacer.ready(0.5), pacer.ready(0.6)] == [False, True]


def test_a_bad_name_lists_the_choices():
    with pytest.raises(ValueError, match=r'one of auto, .*vimbax'):
        camera_profile('webcam')
    with pytest.raises(ValueError, match=r"one of .*published.*; got '\.\./iris'"):
        preset('../iris')
