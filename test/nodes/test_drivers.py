"""The controller against camera_sim standing in for a driver, as real processes."""

import pytest

pytest.importorskip('rclpy')

from spline_pid.resources import camera_profile
from support.drivers import start_camera, start_controller, vendor_interfaces, watch_sets
from support.graph import TIMEOUT_S


def switches(graph, *names):
    return [graph.get('camera_sim', name) for name in names]


@pytest.mark.parametrize('profile', ['pylon', 'usb_cam'])
@pytest.mark.cold_start
def test_control_and_a_clean_exit(graph, profile):
    nodes = [start_camera(graph, profile, light=-6), start_controller(graph, profile)]
    graph.settle()
    assert float(graph.state('converged')['gain']) > 1.5
    for node in reversed(nodes):
        assert node.interrupt() == 0
        assert 'Traceback' not in node.log


def test_auto_finds_a_driver_and_its_images_and_hands_it_back(graph):
    start_camera(graph, 'v4l2_camera', 'lens', light=-2)
    controller = graph.start('controller', {}, '--params-file', camera_profile('auto'))
    graph.settle()
    assert graph.get('lens', 'auto_exposure') == 1
    assert controller.interrupt() == 0
    assert graph.get('lens', 'auto_exposure') == 3
    assert (f'found {graph.namespace}/lens (v4l2_camera), with images on {graph.namespace}/lens/'
            'image_raw') in controller.log


def test_auto_finds_an_axis_camera_and_its_compressed_frames(graph):
    start_camera(graph, 'axis_camera', light=3)
    with vendor_interfaces():
        graph.start('controller', {}, '--params-file', camera_profile('auto'))
    irises = graph.listen('iris_cmd')
    graph.wait(lambda: irises and irises[-1] < 0.6)
    assert graph.get('ae_controller', 'mode') == 'iris'


@pytest.mark.long
def test_a_driver_that_is_absent_then_killed_and_restarted(graph):
    start_controller(graph, 'camera_ros')
    assert 'camera_sim is not running' in graph.state('driver missing')['message']
    for light in (2, -2):
        camera = start_camera(graph, 'camera_ros', light=light)
        graph.settle()
        assert switches(graph, 'ExposureTimeMode', 'AnalogueGainMode') == [1, 1]
        camera.process.kill()
        camera.process.wait(TIMEOUT_S)
        graph.state('no images')


def test_a_slow_driver_holds_up_no_frame_and_gets_only_the_newest_value(graph):
    start_camera(graph, 'camera_aravis2', fault='slow', light=3)
    sets = watch_sets(graph)
    start_controller(graph, 'camera_aravis2')
    commands = graph.listen('shutter_cmd')
    graph.settle(frames=30)
    assert graph.set('camera_sim', {'scenario': 'ramp'}).successful
    graph.wait(lambda: len(set(commands)) > 40)
    assert graph.set('camera_sim', {'scenario': 'constant'}).successful
    graph.settle(frames=30)
    graph.state('converged')
    assert 3 < sum(name == 'ExposureTime' for name, _ in sets) < len(set(commands))
    assert graph.get('camera_sim', 'ExposureTime') == pytest.approx(commands[-1] * 1e6)


def test_restarting_the_controller_does_not_flash(graph):
    start_camera(graph, 'depthai', light=-6)
    first = start_controller(graph, 'depthai')
    graph.settle(frames=30)
    first.process.kill()
    first.process.wait(TIMEOUT_S)
    sets = watch_sets(graph)
    start = len(graph.listen('ae_controller/brightness'))
    start_controller(graph, 'depthai')
    graph.more('ae_controller/brightness', 90)
    graph.state('converged')
    assert graph.listen('ae_controller/brightness')[start:] == pytest.approx(
        [0.45] * (len(graph.listen('ae_controller/brightness')) - start), rel=0.05)
    assert len(sets) <= 4 + 2, 'what was found is nudged and put back, and hardly changed'


def test_naming_and_unnaming_the_driver_while_running(graph):
    start_camera(graph, 'camera_aravis2', light=2)
    start_controller(graph, 'camera_aravis2', **{'driver.node': ''})
    assert graph.set('ae_controller', {'driver.node': 'camera_sim'}).successful
    graph.settle()
    assert graph.set('ae_controller', {'driver.node': ''}).successful
    assert graph.wait(lambda: switches(graph, 'ExposureAuto', 'GainAuto') == ['Continuous'] * 2)
