"""What the two nodes must do together, however they were started."""

import numpy as np
import pytest
from std_msgs.msg import Float64


def holds_the_setpoint(graph):
    graph.settle()
    graph.state('converged')
    assert len(set(graph.more('shutter_cmd', 30))) == 1


def follows_the_light(graph):
    graph.settle()
    before = graph.more('shutter_cmd', 1)[-1]
    assert graph.set('camera_sim', {'light': -3}).successful
    graph.wait(lambda: graph.listen('shutter_cmd')[-1] > 4 * before)
    graph.settle()
    assert np.log2(graph.more('shutter_cmd', 1)[-1] / before) == pytest.approx(3, abs=0.3)


def follows_the_setpoint_parameter(graph):
    assert graph.set('ae_controller', {'setpoint': 0.3}).successful
    graph.settle(0.3)
    assert graph.set('ae_controller', {'setpoint': 0.45}).successful


def follows_the_setpoint_topic(graph):
    publisher = graph.publisher(Float64, 'setpoint')
    for value in (float('nan'), 1.5, 0.6):
        publisher.publish(Float64(data=value))
    graph.settle(0.6)
    assert graph.get('ae_controller', 'setpoint') == 0.6
    assert graph.set('ae_controller', {'setpoint': 0.45}).successful


def takes_new_tuning_without_a_jump(graph):
    graph.settle()
    graph.state('converged')
    before = graph.more('shutter_cmd', 1)[-1]
    assert graph.set('ae_controller', {'kp': 2, 'error_mode': 'linear'}).successful
    assert set(graph.more('shutter_cmd', 10)) == {before}
    assert repr(graph.get('ae_controller', 'kp')) == '2.0'


SCENARIOS = (holds_the_setpoint, follows_the_light, follows_the_setpoint_parameter,
             follows_the_setpoint_topic, takes_new_tuning_without_a_jump)
