import pytest

pytest.importorskip('rclpy')

from rclpy.parameter import Parameter

from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.options import read_parameters
from support.graph import TIMEOUT_S, Graph


@pytest.fixture(scope='module')
def running():
    with Graph() as graph:
        graph.start('controller')
        yield graph


def test_every_parameter_is_described(running):
    found = running.call('ae_controller', 'describe_parameters', list(CONTROLLER.specs)).descriptors
    described = {descriptor.name: descriptor for descriptor in found}
    assert list(described) == list(CONTROLLER.specs)
    assert all(d.description and d.additional_constraints and not d.read_only for d in found)
    assert described['kp'].floating_point_range[0].to_value == 100
    assert described['predictor.delay_frames'].integer_range[0].from_value == 1


@pytest.mark.parametrize(('name', 'given', 'stored'), [
    ('kp', 2, 2.0), ('shutter.min', '2e-5', 2e-5), ('predictor.delay_frames', 4.0, 4),
    ('mode', 'SHUTTER', 'shutter'),
    ('metering.roi', [0, 0, 1, 1], [0.0, 0.0, 1.0, 1.0]),
    ('metering.roi', '[0, 0.5, 1, 0.5]', [0.0, 0.5, 1.0, 0.5])])
def test_values_are_taken_as_the_ros2_command_sends_them(running, name, given, stored):
    assert running.set('ae_controller', {name: given}).successful
    assert repr(running.get('ae_controller', name)) == repr(stored)


@pytest.mark.parametrize(('bad', 'reason'), [
    ({'setpoint': 1.0}, 'strictly between 0 and 1'), ({'ki': -1.0}, 'from 0 to 100'),
    ({'ki': float('nan')}, 'from 0 to 100'), ({'ki': True}, 'a number'), ({'ki': None}, 'no value'),
    ({'mode': 'auto'}, 'one of shutter, iris'), ({'flicker_hz': 55}, 'one of 0, 50, 60'),
    ({'gain.min': 20.0}, 'must not exceed gain.max'), ({'metering.mask': '/none.png'}, 'be read'),
    ({'metering.roi': [0.5, 0.0, 1.0, 1.0]}, 'inside 0..1'), ({'image_topic': 'a b'}, 'topic name'),
    ({'driver.node': 'a b'}, 'node names'), ({'driver.gain.unit': 'stops'}, 'one of factor')])
def test_a_refusal_gives_the_reason_and_undoes_the_whole_set(running, bad, reason):
    result = running.set('ae_controller', {'setpoint': 0.2, 'kd': 1.0, **bad})
    assert not result.successful
    assert reason in result.reason
    assert [running.get('ae_controller', name) for name in ('kd', 'setpoint')] == [0, 0.45]


def test_a_plain_set_converts_and_refuses_each_value_on_its_own(running):
    first, second = running.call('ae_controller', 'set_parameters', [
        Parameter('ki', value=-1), Parameter('kp', value=3)]).results
    assert (first.successful, second.successful) == (False, True)
    assert 'from 0 to 100' in first.reason
    assert repr(running.get('ae_controller', 'kp')) == '3.0'


def test_limits_that_only_fit_together_are_taken_together(running):
    assert running.set('ae_controller', {'gain.min': 20, 'gain.max': 40}).successful
    assert running.set('ae_controller', {'gain.max': 16, 'gain.min': 1}).successful


@pytest.mark.parametrize(('node', 'parameters', 'extra', 'reason'), [
    ('controller', {'setpoint': 2}, (), 'setpoint must be a number strictly between 0 and 1'),
    ('controller', {}, ('--params-file', '/none.yaml'), 'cannot be read'),
    ('camera', {'scene': '/none.hdr'}, (), 'cannot be read')])
@pytest.mark.cold_start
def test_a_bad_start_ends_in_one_line(graph, node, parameters, extra, reason):
    started = graph.start(node, parameters, *extra)
    assert started.process.wait(TIMEOUT_S) == 2
    line, = started.log.splitlines()
    assert reason in line


@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16'])
def test_the_node_and_the_tools_read_a_file_alike(graph, tmp_path, encoding):
    path = tmp_path / 'tuned.yaml'
    path.write_bytes('\r\n'.join([
        '/**:', '  ros__parameters:', '    kp: 2  # café', '    shutter.min: 2e-5',
        '    shutter:', '      max: 1.0E-2', '    metering: {roi: [0, 0.5, 1, 0.5]}',
        '    predictor.learn: off', '    driver.manual: ["a=1", "b=Off"]', '    setpiont: 0.3',
        '']).encode(encoding))
    expected = {'kp': 2.0, 'shutter.min': 2e-5, 'shutter.max': 0.01, 'predictor.learn': False,
                'metering.roi': [0, 0.5, 1, 0.5], 'driver.manual': 'a=1, b=Off'}
    started = graph.start('controller', {}, '--params-file', path)
    assert {name: graph.get('ae_controller', name) for name in expected} == expected
    assert read_parameters(path) == expected
    assert "unknown parameter 'setpiont'; the nearest name is 'setpoint'" in started.log


def test_a_file_for_another_namespace_gets_a_warning(graph, tmp_path):
    (tmp_path / 'root.yaml').write_text('ae_controller: {ros__parameters: {kp: 3}}')
    started = graph.start('controller', {}, '--params-file', tmp_path / 'root.yaml')
    assert graph.get('ae_controller', 'kp') == 0.8
    assert 'sets nothing for' in started.log
