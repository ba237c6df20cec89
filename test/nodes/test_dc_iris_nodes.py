"""The last command to a DC iris, over the command topics and through a driver."""

import signal

import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid.tools.dc_trial import TOLD
from support.drivers import start_camera, start_controller
from support.graph import TIMEOUT_S, grey_image

DC = {'mode': 'iris', 'iris.drive': 'rate'}


def test_the_blades_are_left_opening(graph):
    controller = graph.start('controller', TOLD)
    drives, images = graph.listen('iris_cmd'), graph.publisher(Image, 'image_raw')

    def too_bright():
        images.publish(grey_image(200))

    def closing():
        graph.wait(lambda: drives and drives[-1] < 0.4, too_bright)

    closing()
    graph.wait(lambda: drives[-1] == 1)  # The frames have stopped.
    closing()
    assert graph.set('ae_controller', {'enabled': False}).successful
    graph.wait(lambda: drives[-5:] == [1] * 5, too_bright)
    assert graph.set('ae_controller', {'enabled': True}).successful
    closing()
    controller.process.send_signal(signal.SIGHUP)
    assert controller.process.wait(TIMEOUT_S) == 0
    graph.wait(lambda: drives[-1] == 1)


def test_a_driver_is_handed_back_with_the_blades_opening(graph):
    start_camera(graph, 'v4l2_camera', **{'lens.kind': 'dc', 'light': 1})
    controller = start_controller(graph, 'v4l2_camera', **DC, **{
        'shutter.max': 0.005, 'driver.iris.name': 'iris_absolute', 'driver.iris.unit': 'range',
        'driver.device_from': ''})
    graph.settle()
    # On a busy machine the shutter may have taken over, with the blades at their open stop.
    assert graph.set('camera_sim', {'light': 3}).successful
    graph.wait(lambda: graph.get('camera_sim', 'iris_absolute') < 700)
    controller.process.send_signal(signal.SIGUSR1)
    assert controller.process.wait(TIMEOUT_S) == 0
    assert graph.get('camera_sim', 'iris_absolute') == 1000
