"""The controller and `calibrate` on an emulated V4L2 device, as real processes."""

import numpy as np
import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid.resources import camera_profile
from spline_pid.tools.options import read_parameters
from support.driver_rig import image_of

FPS = 60


def streaming(graph, device):
    """The test's own node is the driver."""
    graph.node.declare_parameter('video_device', str(device.path))
    publisher = graph.node.create_publisher(Image, 'image_raw', 1)
    device.camera.configure({'fps': FPS})
    graph.node.create_timer(1 / FPS, lambda: publisher.publish(
        image_of(device.capture(), graph.node.get_clock().now().to_msg())))


def test_the_node_controls_a_device_and_gives_it_back_on_ctrl_c(plug, graph):
    device = plug(light=-5)
    found = dict(device.values)
    streaming(graph, device)
    node = graph.start('controller', {'driver.device': str(device.path)})
    levels = graph.listen('ae_controller/brightness')
    graph.wait(lambda: len(levels) > 10 and np.allclose(levels[-10:], 0.45, rtol=0.05))
    assert node.interrupt() == 0
    assert device.values == found


def test_no_advice_is_given_that_the_picture_contradicts(plug, graph):
    remote, local = plug(), plug()
    streaming(graph, remote)
    graph.node.declare_parameter('gscam_config', f'v4l2src device={local.path}')
    node = graph.start('controller', {'driver.node': 'watcher', 'image_topic': 'image_raw',
                                      'setpoint': 0.3},
                       '--params-file', camera_profile('gscam'))
    assert 'another machine' in graph.state('device unusable')['message']
    graph.state('device unusable')
    assert 'filter' not in node.log


@pytest.mark.long
def test_calibrate_measures_the_device_that_the_driver_names(plug, graph, tmp_path):
    device = plug(light=-2, width=64, height=48)
    found = dict(device.values)
    streaming(graph, device)
    started = graph.python('-m', 'spline_pid', 'calibrate', '--namespace', graph.namespace,
                           '--camera', 'usb_cam', '--driver', 'watcher', '--topic', 'image_raw',
                           '--output', tmp_path / 'c.yaml')
    assert graph.finished(started) == 0, started.log
    value, factor = map(float, read_parameters(tmp_path / 'c.yaml')[
        'driver.gain.table'].split(',')[-1].split('='))
    assert (value, factor) == (255, pytest.approx(1 + 255 / 32, rel=0.1))
    assert device.values == found
