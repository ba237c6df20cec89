import pytest

pytest.importorskip('rclpy')

from support import dusk
from support.graph import SMALL


@pytest.mark.long
def test_a_lamp_switches_once_each_way(graph):
    graph.start('camera', SMALL)
    graph.start('controller', dusk.CONTROLLER)
    dusk.switches_once_each_way(graph)
