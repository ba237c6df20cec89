"""What ae.launch.py makes of its arguments, through the `ros2` command."""

import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

pytest.importorskip('ros2launch', reason='ros2launch is missing; source a ROS 2 installation')

from spline_pid.resources import preset
from spline_pid.tools.options import read_parameters
from support.drivers import start_camera
from support.graph import TIMEOUT_S
from support.launching import installed


def command(**arguments):
    return [shutil.which('ros2'), 'launch', '--noninteractive', installed('ae.launch.py'),
            *(f'{name}:={value}' for name, value in arguments.items())]


@contextmanager
def launched(graph, **arguments):
    with subprocess.Popen(command(namespace=graph.namespace, **arguments)) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(TIMEOUT_S)


def test_arguments_override_the_file_the_preset_and_the_profile(graph, tmp_path):
    published = read_parameters(preset('published'))
    profile, own = tmp_path / 'profile.yaml', tmp_path / 'own.yaml'
    profile.write_text('/**: {ros__parameters: {predictor.enabled: true, setpoint: 0.3}}')
    own.write_text('/**: {ros__parameters: {error_mode: linear, mode: iris}}')
    assert (published['predictor.enabled'], published['error_mode']) == (False, 'spline')
    with launched(graph, sim=False, camera=profile, preset='published', params_file=own,
                  mode='shutter'):
        assert [graph.get('ae_controller', name) for name in (
            'setpoint', 'predictor.enabled', 'error_mode', 'mode')] == [
                0.3, False, 'linear', 'shutter']


@pytest.mark.parametrize('arguments', [{'camera': 'auto'},
                                       {'camera': 'v4l2_camera', 'driver_node': 'lens'}], ids=str)
def test_a_real_driver_is_found_with_its_images(graph, arguments):
    start_camera(graph, 'v4l2_camera', 'lens', light=-2)
    with launched(graph, **arguments):
        graph.settle()
        assert 'camera_sim' not in graph.node.get_node_names()
    assert graph.get('lens', 'auto_exposure') == 3


def test_a_simulated_lens_brings_its_mode(graph):
    with launched(graph, lens='dc'):
        graph.settle()
        assert graph.get('camera_sim', 'lens.kind') == 'dc'
        assert [graph.get('ae_controller', name) for name in ('mode', 'iris.drive')] == [
            'iris', 'rate']


@pytest.mark.parametrize(('arguments', 'topics'), [
    ({'imu_topic': 'body/gyro', 'camera_info_topic': 'lens'}, ('body/gyro', 'lens')),
    ({'image_topic': 'left/image'}, ('imu', 'left/camera_info')),
    ({'camera': 'realsense'}, ('imu', 'camera_info'))], ids=str)
def test_the_topics_of_max_blur_are_remapped_in_both_nodes(graph, tmp_path, arguments, topics):
    own = tmp_path / 'own.yaml'
    own.write_text('/**/ae_controller: {ros__parameters: {max_blur: 2.0}}\n'
                   '/**/camera_sim: {ros__parameters: {gyro.hz: 100.0}}')
    with launched(graph, params_file=own, **arguments):
        graph.wait(lambda: all(
            graph.node.count_publishers(topic) and graph.node.count_subscribers(topic)
            for topic in (f'{graph.namespace}/{name}' for name in topics)))


@pytest.mark.parametrize(('arguments', 'topic'), [
    ({'sim': 'false'}, 'left/camera_info'), ({'driver_node': 'lens'}, 'camera_info')], ids=str)
def test_camera_info_lies_beside_a_profiles_images_unless_they_are_looked_up(
        graph, tmp_path, arguments, topic):
    profile = tmp_path / 'profile.yaml'
    profile.write_text('/**: {ros__parameters: {max_blur: 2.0, image_topic: left/image}}')
    with launched(graph, camera=profile, **arguments):
        graph.wait(lambda: graph.node.count_subscribers(f'{graph.namespace}/{topic}'))


def test_a_device_implies_a_real_camera(graph):
    with launched(graph, device='/nowhere/video: 1'):
        assert '/nowhere/video: 1 is not there' in graph.state('device unusable')['message']
        assert 'camera_sim' not in graph.node.get_node_names()


@pytest.mark.parametrize(('arguments', 'reason'), [
    ({'preset': 'fastest'}, 'preset must be one of'),
    ({'lens': 'dc', 'sim': 'false'}, 'lens chooses a simulated iris'),
    ({'imu_topic': 'not a topic'}, 'imu_topic must be a topic name'),
    ({'on_exit': 'never'}, 'respawn'),
    ({'image_topic': 'not a topic', 'sim': 'false'}, 'image_topic must be a topic name')], ids=str)
def test_a_bad_argument_ends_the_launch_and_names_the_choices(arguments, reason):
    ended = subprocess.run(command(**arguments), capture_output=True, text=True, timeout=TIMEOUT_S)
    assert reason in ended.stdout + ended.stderr
