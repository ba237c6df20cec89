"""A night with a lamp, for the two nodes however they were started."""

import numpy as np
import pytest
from std_msgs.msg import Bool

from spline_pid.ros.topics import COMMAND_QOS

CONTROLLER = {'night.dwell': 0.5, 'night.setpoint': 0.3}


def switches_once_each_way(graph):
    nights = []
    graph.node.create_subscription(Bool, 'ae_controller/night', lambda m: nights.append(m.data),
                                   COMMAND_QOS)
    graph.settle()
    day = float(np.median(graph.more('ae_controller/light', 5)))
    assert day == pytest.approx(-np.log2(graph.more('shutter_cmd', 1)[-1]), abs=0.3)

    assert graph.set('camera_sim', {'light': 1 - day, 'lamp.night': 5}).successful
    graph.settle(CONTROLLER['night.setpoint'])
    # Night falls at 2 stops, and the lamp makes it far brighter than that.
    assert graph.more('ae_controller/light', 30) == pytest.approx([6] * 30, abs=0.5)
    assert nights == [False, True]

    assert graph.set('camera_sim', {'light': -1}).successful
    graph.wait(lambda: len(nights) > 2)
    graph.wait(lambda: abs(graph.more('ae_controller/light', 1)[-1] - (day - 1)) < 0.5)
    assert nights == [False, True, False]
