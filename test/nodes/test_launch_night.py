"""Day and night under launch_testing."""

import unittest

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is missing; source a ROS 2 installation')

from launch import LaunchDescription
from launch_testing.actions import ReadyToTest

from support import dusk
from support.graph import Graph
from support.launching import include


@pytest.mark.launch_test
def generate_test_description():
    arguments = {'namespace': 'yard', 'scenario': 'constant',
                 **{name: str(value) for name, value in dusk.CONTROLLER.items()}}
    return LaunchDescription([include('ae.launch.py', arguments), ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_a_lamp_switches_once_each_way(self):
        with Graph('/yard') as graph:
            dusk.switches_once_each_way(graph)
