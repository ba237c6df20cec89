"""Both nodes, as real processes over real DDS."""

import os
from pathlib import Path

import pytest

pytest.importorskip('rclpy')

from support.graph import SMALL, Graph
from support.scenarios import SCENARIOS


@pytest.fixture(scope='module')
def pair():
    with Graph() as graph:
        data = os.environ.get('SPLINE_PID_DATA')
        scene = str(Path(data, 'scenes/forest_slope_1k.hdr')) if data else ''
        graph.start('camera', {'scene': scene, 'width': 128, 'height': 96})
        graph.start('controller')
        yield graph


@pytest.mark.parametrize('scenario', SCENARIOS, ids=lambda scenario: scenario.__name__)
def test_scenario(pair, scenario):
    scenario(pair)


def test_limits_are_reported(pair):
    for light, state in ((-14, 'too dark'), (14, 'too bright')):
        assert pair.set('camera_sim', {'light': light}).successful
        assert 'at the limit' in pair.state(state)['message']


@pytest.mark.cold_start
def test_iris_mode_learnt_values_and_a_clean_exit(graph):
    nodes = [graph.start('camera', {**SMALL, 'sensor.delay_frames': 5, 'lockstep': 1}),
             graph.start('controller', {'mode': 'iris'})]
    for light in (0, 2, -1):
        assert graph.set('camera_sim', {'light': light}).successful
        graph.settle(frames=30)
    assert graph.more('iris_cmd', 1)[-1] < 0.5
    assert graph.state('converged')['delay_frames'] == '5'
    for node in nodes:
        assert node.interrupt() == 0
        assert 'Traceback' not in node.log
