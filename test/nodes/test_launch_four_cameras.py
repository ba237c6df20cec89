"""The example that includes our launch file four times, under launch_testing."""

import os
import signal
import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip('launch_ros', reason='launch_ros is missing; source a ROS 2 installation')

from launch import LaunchDescription
from launch.actions import RegisterEventHandler
from launch.event_handlers import OnProcessStart
from launch_testing.actions import ReadyToTest

from spline_pid.parameters.files import format_sections
from support.graph import SMALL, Graph
from support.launching import include

LIGHTS = {'front': -1, 'rear': -2, 'left': -3, 'right': 1}
FOLDER = tempfile.TemporaryDirectory()


@pytest.mark.launch_test
def generate_test_description():
    started, small = [], Path(FOLDER.name, 'small.yaml')
    small.write_text(format_sections({'/**/camera_sim': {**SMALL, 'scenario': 'constant'}}))
    return LaunchDescription([
        ReadyToTest(),
        RegisterEventHandler(OnProcessStart(on_start=lambda event, _: started.append(event))),
        include('four_cameras.launch.py', {'params_file': str(small)})]), {'started': started}


class TestRunning(unittest.TestCase):
    def test_each_follows_its_own_light_and_one_that_dies_comes_back(self, started):
        def controllers():
            return [event.pid for event in started
                    if {'__node:=ae_controller', '__ns:=/rear'} <= set(event.cmd)]

        for namespace, light in LIGHTS.items():
            with Graph(f'/{namespace}') as graph:
                assert graph.set('camera_sim', {'light': light}).successful
        at_light_0 = []
        for namespace, light in LIGHTS.items():
            with Graph(f'/{namespace}') as graph:
                graph.settle(frames=30)
                shutter, gain = (graph.more(f'{name}_cmd', 1)[-1] for name in ('shutter', 'gain'))
                at_light_0.append(shutter * gain * 2 ** light)
        assert at_light_0 == pytest.approx([at_light_0[0]] * 4, rel=0.3)

        with Graph('/rear') as graph:
            os.kill(controllers()[0], signal.SIGKILL)
            graph.wait(lambda: len(controllers()) == 2)
            assert graph.set('camera_sim', {'light': 0}).successful
            graph.settle(frames=30)
        assert len(started) == 9
