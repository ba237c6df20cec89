"""ae.launch.py under launch_testing, with the scenarios of the process tests."""

import unittest

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is missing; source a ROS 2 installation')

import launch_testing
from launch import LaunchDescription
from launch_testing.actions import ReadyToTest

from spline_pid.resources import config_dir
from support.graph import Graph
from support.launching import include
from support.scenarios import SCENARIOS


@pytest.mark.launch_test
@launch_testing.parametrize('arguments', [
    {'namespace': 'plain'},
    {'namespace': 'driven', 'camera': 'camera_aravis2', 'error_mode': 'linear',
     'image_topic': 'lens/image', 'params_file': str(config_dir() / 'shutter.yaml')}])
def generate_test_description(arguments):
    return LaunchDescription([include('ae.launch.py', {**arguments, 'scenario': 'constant'}),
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
