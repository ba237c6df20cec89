"""What compat.py promises, on whichever distribution is at hand."""

import time

import pytest

pytest.importorskip('rclpy')

from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from spline_pid.ros.compat import after_set, before_set, publisher_count


@pytest.mark.parametrize('raw', [False, True])
def test_a_callback_gets_the_message_info_if_it_asks(graph, raw):
    plain, infos, start = graph.listen('number'), [], time.time_ns()
    subscription = graph.node.create_subscription(
        Float64, 'number', lambda _, info: infos.append(info), 1, raw=raw)
    assert publisher_count(graph.node, subscription) == 0
    publisher = graph.publisher(Float64, 'number')
    graph.wait(lambda: plain and infos, lambda: publisher.publish(Float64(data=2.0)))
    assert plain[0] == 2
    assert start <= infos[0]['source_timestamp'] <= infos[0]['received_timestamp'] <= time.time_ns()
    assert graph.wait(lambda: publisher_count(graph.node, subscription)) == 1


def test_a_set_is_rewritten_before_and_reported_only_if_accepted(graph):
    node, accepted = graph.node, []
    node.declare_parameter('number', 1)
    after_set(node, lambda parameters: accepted.extend(p.value for p in parameters))
    before_set(node, lambda parameters: [Parameter(p.name, value=p.value * 2) for p in parameters])
    results = node.set_parameters([Parameter('number', value=value) for value in (2, 'text')])
    assert [result.successful for result in results] == [True, False]
    assert node.set_parameters_atomically([Parameter('number', value=3)]).successful
    assert accepted == [4, 6]
