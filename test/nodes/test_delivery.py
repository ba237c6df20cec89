"""The controller alone, with the test as its camera."""

import array
import signal
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip('rclpy')

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage, Image

from spline_pid.parameters.controller import CONTROLLER
from spline_pid.ros.controller import image_input
from spline_pid.ros.topics import COMMAND_QOS, PLOT_TOPICS
from support.graph import grey_image
from support.images import compress

ANSWERS = ['iris_cmd', 'shutter_cmd', 'gain_cmd', *(f'ae_controller/{t}' for t in PLOT_TOPICS)]


def metered(graph, publisher, value):
    """Keep sending a grey until it is heard back."""
    heard = graph.listen('ae_controller/brightness')
    graph.wait(lambda: value / 255 in heard, lambda: publisher.publish(grey_image(value)))
    return heard


def test_each_good_frame_gets_exactly_one_answer_and_a_bad_one_none(graph):
    node = graph.start('controller')
    answers = [graph.listen(topic) for topic in ANSWERS]
    camera = graph.publisher(Image, 'image_raw')
    graph.wait(lambda: all(graph.node.count_publishers(topic) for topic in ANSWERS))
    graph.state('no images')
    for count in range(1, 21):
        camera.publish(grey_image(40 + count))
        graph.wait(lambda count=count: all(len(heard) >= count for heard in answers))
    status = graph.state('bad frames', lambda: camera.publish(grey_image(9, encoding='yuyv')))
    assert 'impossible step' in status['message']
    assert [len(heard) for heard in answers] == [20] * len(ANSWERS)
    assert answers[1][-1] > 0.005, 'an unstamped stream is controlled too'
    metered(graph, camera, 115)
    assert node.log.count('impossible step') == 1


def test_a_late_camera_gets_the_current_command(graph):
    graph.start('controller')
    metered(graph, graph.publisher(Image, 'image_raw'), 115)
    late = graph.listen('shutter_cmd', COMMAND_QOS)
    assert graph.wait(lambda: late)[0] == pytest.approx(0.005)


@pytest.mark.parametrize('camera_first', [True, False])
def test_best_effort_then_reliable_then_silence(graph, camera_first):
    def offered():
        topic = f'{graph.namespace}/image_raw'
        return [info.qos_profile.reliability.name
                for info in graph.node.get_subscriptions_info_by_topic(topic)]

    if not camera_first:
        node = graph.start('controller')
        graph.wait(offered)
    camera = graph.node.create_publisher(Image, 'image_raw', qos_profile_sensor_data)
    if camera_first:
        node = graph.start('controller')
    metered(graph, camera, 50)
    graph.node.destroy_publisher(camera)
    camera = graph.node.create_publisher(Image, 'image_raw', 10)
    metered(graph, camera, 60)
    graph.wait(lambda: offered() == ['RELIABLE'])
    assert f'{graph.namespace}/image_raw' in graph.state('no images')['message']
    assert f'{graph.namespace}/image_raw' in node.log


def test_a_camera_that_missed_its_subscriber_gets_a_new_one(graph):
    """Like camera_aravis2, it streams only for a subscriber that arrives once it is ready."""
    def subscribers():
        return {bytes(info.endpoint_gid) for info in
                graph.node.get_subscriptions_info_by_topic(f'{graph.namespace}/image_raw')}

    def stream():
        seen.update(subscribers())
        if len(seen) > 1:
            camera.publish(grey_image(115))

    graph.start('controller')
    seen = graph.wait(subscribers)
    camera = graph.node.create_publisher(Image, 'image_raw', 10)
    heard = graph.listen('ae_controller/brightness')
    graph.wait(lambda: len(heard) > 100, stream)
    assert len(seen) <= 3, 'a stream that flows is left alone: one renewal, and its plain twin'


def test_a_camera_that_is_slow_to_start_draws_no_warning(graph, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(image_input, 'time', SimpleNamespace(monotonic=lambda: now[0]))
    images = image_input.ImageInput(graph.node, CONTROLLER.settings(), lambda _: None)
    for now[0], silent in ((4.5, False), (5.5, True)):
        images.match_publishers()
        assert images.silent == silent
    images.close()


def test_a_backlog_is_dropped(graph):
    node = graph.start('controller')
    camera = graph.publisher(Image, 'image_raw', 100)
    heard = metered(graph, camera, 10)
    node.process.send_signal(signal.SIGSTOP)
    for value in range(100, 160):
        camera.publish(grey_image(value))
    node.process.send_signal(signal.SIGCONT)
    graph.wait(lambda: 159 / 255 in heard)
    assert sum(value > 0.3 for value in heard) < 60


def test_transport_and_topic_change_live_and_follow_remapping(graph):
    graph.start('controller', {}, '-r', 'image_raw:=lens/image')
    assert graph.set('ae_controller', {'image_transport': 'compressed'}).successful
    camera = graph.publisher(CompressedImage, 'lens/image/compressed')
    data = compress(np.full((48, 64), 70, np.uint8), '.png', 'png').data
    heard = graph.listen('ae_controller/brightness')
    graph.wait(lambda: heard, lambda: camera.publish(
        CompressedImage(format='png', data=array.array('B', data))))
    assert heard[0] == 70 / 255
    assert graph.set('ae_controller', {'image_transport': 'raw', 'image_topic': 'other'}).successful
    metered(graph, graph.publisher(Image, 'other'), 80)
