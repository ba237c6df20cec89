"""ae.launch.py through the `ros2` command."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

pytest.importorskip('ros2launch', reason='ros2launch is missing; source a ROS 2 installation')

from sensor_msgs.msg import CameraInfo

from spline_pid.parameters.files import format_sections
from spline_pid.resources import preset
from spline_pid.tools.options import read_parameters
from support import recipe
from support.drivers import start_camera
from support.graph import SMALL, TIMEOUT_S
from support.launching import installed


def ros2(*words):
    return [shutil.which('ros2'), *map(str, words)]


def command(*words, **arguments):
    return ros2('launch', '--noninteractive', installed('ae.launch.py'), *words,
                *(f'{name}:={value}' for name, value in arguments.items()))


@contextmanager
def launched(graph, *words, output=None, **arguments):
    with subprocess.Popen(command(*words, namespace=graph.namespace, **arguments), stdout=output,
                          env={**os.environ, 'PYTHONUNBUFFERED': '1'}) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(TIMEOUT_S)


@pytest.mark.long
def test_the_recipe_shows_the_spline_and_a_gain_at_work(graph, tmp_path):
    def next_tunnel():
        """Counted from a way out of it, so that no change falls inside the settling."""
        start = len(log.read_text())
        return float(graph.wait(lambda: re.search(
            f'from a bright picture.*?{recipe.INTO_THE_TUNNEL}', log.read_text()[start:], re.S))[1])

    log, node = tmp_path / 'log', f'{graph.namespace}/ae_controller'
    steady = tmp_path / 'steady.yaml'  # So that a busy machine changes nothing.
    steady.write_text(format_sections({'/**/camera_sim': {**SMALL, 'lockstep': 1}}))
    with log.open('w') as output, launched(graph, *recipe.LAUNCH.split(), params_file=steady,
                                           output=output):
        times = [next_tunnel()]
        scope = subprocess.Popen(ros2('run', 'spline_pid', 'spline-pid', 'scope', '--node', node,
                                      '--output', tmp_path / 'scope.png'))
        for change in recipe.CHANGES:
            subprocess.run(ros2('param', 'set', '--no-daemon', '--spin-time', 3, node,
                                *next(iter(change.items()))), check=True, timeout=TIMEOUT_S)
            times.append(next_tunnel())
        assert scope.wait(TIMEOUT_S) == 0
    recipe.check(*times)


def test_arguments_override_the_file_the_preset_and_the_profile(graph, tmp_path):
    published = read_parameters(preset('published'))
    profile, own = tmp_path / 'profile.yaml', tmp_path / 'own.yaml'
    profile.write_text('/**: {ros__parameters: {predictor.enabled: true, setpoint: 0.3}}')
    own.write_text('/**: {ros__parameters: {error_mode: linear, mode: iris}}')
    assert (published['predictor.enabled'], published['error_mode']) == (False, 'spline')
    with launched(graph, sim=False, camera=profile, preset='published', params_file=own,
                  mode='shutter', **{'metering.roi': '[0,0.5,1,0.5]', 'shutter.min': '2e-5'}):
        assert graph.get('ae_controller', 'metering.roi') == [0, 0.5, 1, 0.5]
        assert graph.get('ae_controller', 'shutter.min') == 2e-5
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


def test_camera_info_is_found_beside_images_that_were_found(graph):
    graph.node.create_publisher(CameraInfo, 'lens/camera_info', 1)
    start_camera(graph, 'v4l2_camera', 'lens')
    with launched(graph, camera='auto', max_blur=2):
        graph.wait(lambda: graph.node.count_subscribers(f'{graph.namespace}/lens/camera_info'))


def test_a_simulated_lens_brings_its_mode(graph):
    with launched(graph, lens='dc', scenario='constant'):
        graph.settle()
        assert graph.get('camera_sim', 'lens.kind') == 'dc'
        assert [graph.get('ae_controller', name) for name in ('mode', 'iris.drive')] == [
            'iris', 'rate']


def test_the_topics_of_max_blur_are_remapped_in_both_nodes(graph, tmp_path):
    own, topics = tmp_path / 'own.yaml', ('body/gyro', 'left/camera_info')
    own.write_text('/**/camera_sim: {ros__parameters: {gyro.hz: 100.0}}')
    with launched(graph, params_file=own, max_blur=2, imu_topic='body/gyro',
                  image_topic='left/image'):
        graph.wait(lambda: all(
            graph.node.count_publishers(topic) and graph.node.count_subscribers(topic)
            for topic in (f'{graph.namespace}/{name}' for name in topics)))


def test_a_device_implies_a_real_camera(graph):
    with launched(graph, device='/nowhere/video: 1'):
        assert '/nowhere/video: 1 is not there' in graph.state('device unusable')['message']
        assert 'camera_sim' not in graph.node.get_node_names()


@pytest.mark.parametrize(('arguments', 'reason'), [
    ({'preset': 'fastest'}, 'preset must be one of'),
    ({'setpiont': 0.3, 'sim': 'false', 'shutter.min': 1}, 'did you mean setpoint?'),
    ({'on_exit': 'never'}, 'respawn'),
    ({'image_topic': 'not a topic', 'sim': 'false'}, 'image_topic must be a topic name')], ids=str)
def test_a_bad_argument_ends_the_launch_and_names_the_choices(arguments, reason):
    ended = subprocess.run(command(**arguments), capture_output=True, text=True, timeout=TIMEOUT_S)
    assert reason in ended.stdout + ended.stderr
