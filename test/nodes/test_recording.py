"""Recordings of a real node, by a recorder that knows only what the docs say."""

import itertools
import time
from pathlib import Path

import pytest

pytest.importorskip('rclpy')
pytest.importorskip('rosbags')

from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image, JointState
from std_msgs.msg import String

from spline_pid.testing import assert_replay_matches
from spline_pid.tools.replay.writer import write_bag
from support.drivers import start_camera, start_controller

TOPICS = {'image_raw': Image, 'ae_controller/command': JointState, 'ae_controller/journal': String}


def record(graph):
    messages = []
    for topic, kind in TOPICS.items():
        graph.node.create_subscription(kind, topic, lambda message, topic=topic: messages.append(
            (time.time_ns(), f'/{topic}', serialize_message(message))), 1000)
    return messages


def test_a_run_through_a_driver_checks_from_any_recording_and_from_its_trace(graph, tool,
                                                                             monkeypatch):
    monkeypatch.setenv('ROS_LOG_DIR', str(Path('log').absolute()))
    early, names = record(graph), (Path(f'bag{number}') for number in itertools.count())
    start_camera(graph, 'spinnaker', fps=100)
    graph.wait(lambda: len(early) > 5)
    start_controller(graph, 'spinnaker', **{'driver.node': f'{graph.namespace}/camera_sim'})
    graph.settle()
    graph.wait(lambda: sum('journal' in topic for _, topic, _ in early) > 220)
    late = record(graph)
    graph.wait(lambda: any('journal' in topic for _, topic, _ in late))
    assert graph.set('ae_controller', {'setpoint': 0.3, 'max_step': 1.0}).successful
    assert graph.call('ae_controller', 'once').success
    graph.settle(0.3)
    saved = graph.call('ae_controller', 'save')
    assert saved.success, saved.message
    trace = Path(saved.message)

    def check(messages, *options):
        write_bag(bag := next(names), messages)
        status, output, error = tool('replay', bag, '--check', '--tolerance', 0, *options)
        return status, output + error

    Path('p.yaml').write_text('/**: {ros__parameters: {deadband: 0.5}}')
    journal = [message for message in late if 'journal' in message[1]]
    assert check(early)[0] == check(late)[0] == 0
    assert check(early, '--params-file', 'p.yaml')[0] == 1
    for lost, status, words in (([m for m in journal if b'"start"' in m[2]], 2, 'lacks the start'),
                                (journal[9:10], 2, 'lost'),
                                ([m for m in late if 'image' in m[1]][::2], 0, 'stood in')):
        outcome = check([message for message in late if message not in lost])
        assert (outcome[0], words in outcome[1]) == (status, True)
    assert trace.parent == Path('log').absolute()
    assert graph.namespace not in trace.read_text()
    assert_replay_matches(trace, tolerance=0)
