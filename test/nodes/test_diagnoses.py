"""Faults of the stream and the camera are named, with their cure."""

import array
import re
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid import AutoExposure
from spline_pid.control.status import CameraReport, Result
from spline_pid.ros.compat import PASSES_INFO
from spline_pid.ros.controller.crowding import Crowding
from spline_pid.ros.controller.health import Health
from support.graph import SMALL, TIMEOUT_S, grey_image


def image(pixels, encoding):
    return Image(height=pixels.shape[0], width=pixels.shape[1], step=pixels.strides[0],
                 encoding=encoding, data=array.array('B', pixels.tobytes()))


def test_a_second_publisher_is_named_until_it_goes(graph):
    graph.start('camera', SMALL)
    node = graph.start('controller')
    graph.more('ae_controller/brightness', 1)
    other, infos = graph.publisher(Image, 'image_raw'), []
    graph.node.create_subscription(Image, 'image_raw', lambda _, info: infos.append(info), 1)
    if graph.wait(lambda: infos)[0].get('publication_sequence_number') and PASSES_INFO:
        graph.more('ae_controller/brightness', 120)
        assert 'several publishers' not in node.log, 'one that sends nothing does no harm'
    message = graph.state('several publishers', lambda: other.publish(grey_image(115)))['message']
    assert f'{graph.namespace}/camera_sim and {graph.namespace}/watcher' in message
    assert 'sim:=false' in message
    graph.node.destroy_publisher(other)
    graph.state('converged')


def test_a_camera_that_was_killed_and_restarted_is_not_two(graph):
    node, camera = graph.start('controller'), graph.start('camera', SMALL)
    graph.more('ae_controller/brightness', 5)
    camera.process.kill()
    camera.process.wait(TIMEOUT_S)
    graph.start('camera', SMALL)
    graph.more('ae_controller/brightness', 120)
    assert 'several publishers' not in node.log


@pytest.mark.parametrize(('pause', 'crowded'), [(0, range(8, 31)), (2, ())])
def test_without_message_numbers_the_graph_is_believed_unless_the_stream_broke(pause, crowded):
    """A second publisher is listed from 5 s, beyond the time that a dead one would be."""
    crowding, found = Crowding(), []
    for tenth in range(310):
        now = tenth / 10
        if not 5 - pause < now < 5:
            crowding.message(now, None)
        if crowding.is_crowded(now, 1 + (5 <= now < 31 - pause), 0.1) and tenth % 10 == 0:
            found.append(now)
    assert found == list(crowded)


def test_a_picture_that_has_not_followed_is_not_blamed_on_the_light():
    health = Health(AutoExposure())
    images = SimpleNamespace(silent=False, rivals=[], topic='image_raw')
    drivers = SimpleNamespace(conditions=list, in_doubt=False, discovering=False)

    def faults(brightness, state, unresponsive=False):
        health.frame_metered(Result(1, 1e-5, 1, brightness, 0, 0, 0, 0, state))
        camera = CameraReport(1 / 30, {}, unresponsive)
        return [c.state for c in health.conditions(images, camera, drivers) if c.level]

    assert faults(0.5, 'searching', unresponsive=True) == ['camera not responding']
    assert faults(0.5, 'too bright') == ['camera not responding']
    assert faults(0.9, 'too bright') == ['too bright']


def test_frames_are_metered_where_raw_subscriptions_get_nothing(graph):
    """As under rmw_fastrtps 9.4.7, which has no wheel: here their messages are dropped."""
    node = graph.python('-c', """if True:
        import sys, rclpy.node
        from spline_pid.ros.controller import image_input, node
        subscribe = rclpy.node.Node.create_subscription
        def starved(self, kind, topic, callback, *rest, raw=False, **more):
            return subscribe(self, kind, topic, (lambda _: None) if raw else callback, *rest,
                             raw=raw, **more)
        rclpy.node.Node.create_subscription = starved
        image_input._FIRST_RENEWAL_S = 0.5
        sys.exit(node.main(sys.argv[1:]))""", '--ros-args', '-r', f'__ns:={graph.namespace}')
    graph.start('camera', {**SMALL, 'light': -2})
    graph.settle()
    graph.wait(lambda: 'rmw_fastrtps' in node.log)
    graph.more('ae_controller/brightness', 10)


def test_the_cameras_own_auto_gain_is_named(graph):
    graph.start('camera', {**SMALL, 'sensor.auto_gain': 0.52, 'light': -1, 'lockstep': 1,
                           'fps': 100})
    graph.start('controller')
    assert 'driver.manual' in graph.state('camera auto gain')['message']


def test_a_silent_shutter_limit_is_named_until_the_parameter_allows_for_it(graph):
    graph.start('camera', {**SMALL, 'sensor.shutter_limit': 0.01, 'sensor.over_limit': 'keep',
                           'lockstep': 1, 'fps': 100})
    graph.start('controller')
    graph.settle()
    assert graph.set('camera_sim', {'light': -4}).successful
    limit = float(re.search(r'shutter\.max to ([\d.]+)',
                            graph.state('shutter limited')['message'])[1])
    assert 0.004 < limit < 0.0102, 'a time that works'
    assert graph.set('ae_controller', {'shutter.max': limit}).successful
    assert graph.state('converged').keys() >= AutoExposure().camera.learnt.keys()


@pytest.mark.parametrize(('start', 'live', 'lines'), [
    ({'kp': 0.8}, {'kd': 0.1, 'error_mode': 'linear'}, (0, 1)), ({'ki': 2}, {'kp': 1.0}, (1, 1)),
    ({'ki': 2, 'pace': 'smooth'}, {'kp': 1.0, 'pace': 'fast', 'predictor.enabled': False}, (0, 0))])
def test_tuning_that_fast_pace_hides_gets_one_line(graph, start, live, lines):
    node = graph.start('controller', start)
    for change, count in zip(({'deadband': 0.02}, live), lines, strict=True):
        assert graph.set('ae_controller', change).successful
        assert node.log.count('pace: smooth') == count


def test_swapped_yuv_is_named_and_the_parameter_mends_it(graph):
    graph.start('controller')
    camera = graph.publisher(Image, 'image_raw')
    luma = np.tile(np.linspace(50, 180, 64).round(), (48, 1))
    frame = image(np.dstack([luma, np.full_like(luma, 128)]).astype(np.uint8), 'yuv422')
    status = graph.state('wrong encoding', lambda: camera.publish(frame))
    assert 'set metering.encoding to yuyv' in status['message']
    assert graph.set('ae_controller', {'metering.encoding': 'yuyv'}).successful
    graph.wait(lambda: graph.statuses[-1]['state'] != 'wrong encoding'
               and graph.statuses[-1]['brightness'] == '0.451', lambda: camera.publish(frame))


@pytest.mark.parametrize(('topic', 'holes'), [('image_raw', 0.2), ('depth/image_rect_raw', 0)])
def test_a_depth_stream_is_named_by_its_holes_or_its_topic(graph, topic, holes):
    node = graph.start('controller', {'image_topic': topic})
    camera = graph.publisher(Image, topic)
    known = np.random.default_rng(0).random((48, 64)) >= holes
    frame = image((known * np.linspace(3000, 4095, 64)).astype('<u2'), '16UC1')
    assert 'image_topic' in graph.state('depth stream', lambda: camera.publish(frame))['message']
    assert 'bit_depth' not in node.log
