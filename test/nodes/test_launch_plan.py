"""What ae.launch.py makes of its arguments, without launch."""

import re

import pytest

from spline_pid import AutoExposure
from spline_pid.errors import ParameterError
from spline_pid.launching.plan import plan
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import Trial
from spline_pid.tools.options import read_parameters
from support import recipe


def arguments(line):
    return dict(word.split(':=') for word in line.split())


def planned(line):
    return plan(arguments(line), line.split())


def controller(line):
    node = planned(line).nodes[0]
    return read_parameters(node.files) | node.values


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
            'a': '/**/ae_controller: {ros__parameters: {kp: 1, ki: 1, max_blur: 2}}',
            'b': '/**: {ros__parameters: {kp: 2, max_step: 2}}',
            'ramp': '/**/camera_sim: {ros__parameters: {scenario: ramp}}',
            'left': '/**: {ros__parameters: {image_topic: left/image}}'}.items():
        (tmp_path / f'{name}.yaml').write_text(text)


@pytest.mark.parametrize(('line', 'values'), [
    ('', {'scenario': 'tunnel'}), ('scenario:=constant', {'scenario': 'constant'}),
    ('params_file:=a.yaml,ramp.yaml', {}),
    ('params_file:=ramp.yaml scenario:=steps', {'scenario': 'steps'}),
    ('preset:=dc_iris,raw', {'scenario': 'tunnel', 'lens.kind': 'dc', 'sensor.gamma': 1})])
def test_the_simulated_camera(files, line, values):
    assert planned(line).nodes[1].values == values


def test_every_parameter_is_an_argument():
    texts = {name: str(spec.default).replace('(', '[').replace(')', ']')
             for name, spec in CONTROLLER.specs.items()}
    values = plan(texts).nodes[0].values
    assert set(values) == {name for name, text in texts.items() if text}
    assert CONTROLLER.settings(values) == CONTROLLER.settings()


@pytest.mark.parametrize('line', ['params_file:=a.yaml,b.yaml',
                                  'params_file:=a.yaml params_file:=b.yaml'])
def test_presets_files_and_arguments_are_layered_in_order(files, line):
    line += ' preset:=raw,video ki:=3'
    assert planned(line).nodes[0].values == {'kp': 2, 'ki': 3, 'max_step': 2}
    assert [controller(line)[name] for name in ('setpoint', 'pace', 'max_blur')] == [
        0.18, 'smooth', 2]


@pytest.mark.parametrize('line', ['sim:=false', 'camera:=auto', 'driver_node:=a', 'driver.node:=a',
                                  'device:=/dev/v', 'driver.device:=/dev/v', 'driver.find:=all'])
def test_no_simulator_steers_a_real_camera(line):
    assert [node.name for node in planned(line).nodes] == ['ae_controller']


@pytest.mark.parametrize(('line', 'find', 'remappings'), [
    ('driver_node:=a camera:=left.yaml', 'all', []),
    ('camera:=auto image_topic:=a/image', 'driver', [('camera_info', 'a/camera_info')]),
    ('sim:=false camera:=left.yaml', None, [('camera_info', 'left/camera_info')]),
    ('camera:=realsense imu_topic:=gyro', 'none', [('imu', 'gyro')])])
def test_what_is_searched_for_and_remapped(files, line, find, remappings):
    node = planned(line).nodes[0]
    assert (node.values.get('driver.find'), node.remappings) == (find, remappings)


@pytest.mark.parametrize(('line', 'warning'), [
    ('setpiont:=0.3', 'mean setpoint?'), ('shutter_max:=0.01', 'mean shutter.max?'),
    ('Kp:=1', 'mean kp?'), ('param_file:=a.yaml', 'mean params_file?'),
    ('imu_topic:=gyro', 'max_blur is 0'), ('sim:=false scenario:=ramp', 'real camera'),
    ('imu_topic:=gyro params_file:=a.yaml', None),
    ('camera_name:=a map_topic:=b model:=c use_rviz:=true ros_namespace:=/r world:=d', None)])
def test_an_argument_that_does_nothing_gets_a_warning(files, line, warning):
    assert [warning in text for text in planned(line).warnings] == [True] * bool(warning)


@pytest.mark.parametrize(('line', 'reason'), [
    ('preset:=fastest', 'preset must be one of'), ('setpoint:=3', 'setpoint must be'),
    ('enabled:=maybe', 'true or false'), ('scenario:=tunel', 'scenario must be one of'),
    ('lens:=dc sim:=false', 'simulated iris'), ('imu_topic:=1', 'must be a topic name'),
    ('params_file:=none.yaml', 'cannot be read')])
def test_a_bad_argument_is_refused(line, reason):
    with pytest.raises(ParameterError, match=reason):
        planned(line)


def test_the_recipe_shows_the_spline_and_a_gain_at_work():
    pytest.importorskip('rclpy')
    from spline_pid.ros.controller.settling_log import SettlingLog

    exposure, lines = AutoExposure(controller(recipe.LAUNCH)), []
    loop = Trial(exposure, Camera({**planned(recipe.LAUNCH).nodes[1].values, 'width': 64,
                                   'height': 48}))
    log, times = SettlingLog(lines.append), []
    for change in ({}, *recipe.CHANGES):
        exposure.configure(change)
        for _ in range(8 * 30):
            loop.run(1)
            log.after_frame(loop.camera.time, loop.answers[-1], 0.25, 0.03)
        times.append(float(re.findall(recipe.INTO_THE_TUNNEL, '\n'.join(lines))[-1]))
    recipe.check(*times)
