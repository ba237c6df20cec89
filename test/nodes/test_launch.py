"""ae.launch.py under launch_testing, with the scenarios of the process tests."""

import unittest

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is missing; source a ROS 2 installation')

import launch_testing
from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from support.graph import Graph
from support.scenarios import SCENARIOS


@pytest.mark.launch_test
@launch_testing.parametrize('arguments', [
    {'namespace': 'plain'},
    {'namespace': 'driven', 'camera': 'camera_aravis2', 'error_mode': 'linear',
     'image_topic': 'lens/image', 'params_file': 'shutter.yaml'}])
def generate_test_description(arguments):
    try:
        share = get_package_share_path('spline_pid')
    except (KeyError, OSError):
        pytest.skip('spline_pid is not installed; run colcon build, and source the workspace')
    if 'params_file' in arguments:
        arguments = {**arguments, 'params_file': str(share / 'config' / arguments['params_file'])}
    return LaunchDescription([
        IncludeLaunchDescription(PythonLaunchDescriptionSource(str(share / 'launch/ae.launch.py')),
                                 launch_arguments=arguments.items()),
        ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_arguments_and_scenarios(self, arguments):
        with Graph(f'/{arguments["namespace"]}') as graph:
            assert graph.get('ae_controller', 'error_mode') == arguments.get('error_mode', 'spline')
            for scenario in SCENARIOS:
                scenario(graph)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_both_nodes_exit_cleanly(self, proc_info):
        assert [process.returncode for process in proc_info] == [0, 0]
