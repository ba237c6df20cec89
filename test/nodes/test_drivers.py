"""The controller against camera_sim standing in for each driver."""

import math

import pytest

pytest.importorskip('rclpy')

from spline_pid.simulation.stand_ins import STAND_INS
from support.drivers import (
    change_light,
    start_camera,
    start_controller,
    under_own_auto,
    watch_sets,
)
from support.graph import TIMEOUT_S

INFRA = 'depth_module.exposure'


def switches(graph, profile):
    return [graph.get('camera_sim', name) for name in STAND_INS[profile].switches]


@pytest.mark.parametrize('profile', STAND_INS)
def test_profile_takes_over_controls_and_hands_back(graph, profile):
    by_parameters = not STAND_INS[profile].services
    auto, manual = map(list, zip(*STAND_INS[profile].switches.values(), strict=True))
    start_camera(graph, profile, light=1.5)
    controller = start_controller(graph, profile)
    graph.settle()
    assert not by_parameters or switches(graph, profile) == manual
    change_light(graph, -6)
    graph.settle()
    assert float(graph.state('converged')['gain']) > 1.5
    assert controller.interrupt() == 0
    if by_parameters:
        assert switches(graph, profile) == auto
    elif profile != 'pylon':
        under_own_auto(graph)
    assert 'Traceback' not in controller.log


def test_auto_goes_off_first_and_nothing_is_sent_at_rest(graph):
    start_camera(graph, 'realsense_infra', light=2)
    sets = watch_sets(graph)
    start_controller(graph, 'realsense_infra')
    graph.settle(frames=30)
    assert sets[0] == ('depth_module.enable_auto_exposure', False)
    count = len(sets)
    graph.more('shutter_cmd', 60)
    assert len(sets) == count


def test_an_unnamed_actuator_stays_fixed_and_an_iris_is_driven(graph):
    start_camera(graph, 'v4l2_camera', light=2)
    start_controller(graph, 'v4l2_camera', mode='iris', **{
        'driver.iris.name': 'iris_absolute', 'driver.shutter.name': '', 'driver.gain.name': ''})
    graph.settle()
    assert 300 < graph.get('camera_sim', 'iris_absolute') < 600
    assert graph.get('camera_sim', 'exposure_time_absolute') == 20
    assert len(set(graph.more('shutter_cmd', 5))) == 1


def test_a_driver_that_is_absent_then_killed_and_restarted(graph):
    start_controller(graph, 'camera_ros')
    assert 'camera_sim is not running' in graph.state('driver missing')['message']
    for light in (2, -2):
        camera = start_camera(graph, 'camera_ros', light=light)
        graph.settle()
        assert switches(graph, 'camera_ros') == [1, 1]
        camera.process.kill()
        camera.process.wait(TIMEOUT_S)
        graph.state('no images')


def test_a_slow_driver_holds_up_no_frame_and_gets_only_the_newest_value(graph):
    start_camera(graph, 'camera_aravis2', fault='slow', scenario='ramp', light=3)
    sets = watch_sets(graph)
    start_controller(graph, 'camera_aravis2')
    commands = graph.listen('shutter_cmd')
    graph.wait(lambda: len(set(commands)) > 40)
    assert graph.set('camera_sim', {'scenario': 'constant'}).successful
    graph.settle(frames=30)
    graph.state('converged')
    assert 3 < sum(name == 'ExposureTime' for name, _ in sets) < len(set(commands))
    assert graph.get('camera_sim', 'ExposureTime') == pytest.approx(commands[-1] * 1e6)


def test_a_refusal_is_reported_and_not_assumed_applied(graph):
    start_camera(graph, 'realsense_infra')
    start_controller(graph, 'realsense_infra')
    graph.settle(frames=30)
    held = graph.get('camera_sim', INFRA) * 1e-6
    assert graph.set('camera_sim', {'fault': 'refuse', 'light': -2}).successful
    assert 'the device is busy' in graph.state('driver refusing')['message']
    assert math.log2(graph.more('shutter_cmd', 45)[-1] / held) == pytest.approx(2, abs=0.4)
    assert graph.set('camera_sim', {'fault': 'none'}).successful
    graph.settle()
    graph.state('converged')


def test_a_driver_that_says_yes_and_applies_nothing(graph):
    start_camera(graph, 'spinnaker')
    start_controller(graph, 'spinnaker')
    graph.settle(frames=30)
    assert graph.set('camera_sim', {'fault': 'ignore', 'light': -2}).successful
    graph.more('shutter_cmd', 100)
    graph.state('camera not responding')
    assert graph.set('camera_sim', {'fault': 'none'}).successful
    graph.settle()
    graph.state('converged')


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
    assert len(sets) <= 3 + 2, 'what was found is written once, and hardly changed'


def test_a_stereo_pair_is_held_together(graph):
    def agree():
        graph.more('shutter_cmd', 3)
        return graph.get('right', INFRA) == graph.get('camera_sim', INFRA)

    start_camera(graph, 'realsense_infra', light=1)
    right = start_camera(graph, 'realsense_infra', 'right')
    start_controller(graph, 'realsense_infra', **{'driver.node': ['camera_sim', 'right']})
    graph.settle()
    assert graph.wait(agree)

    assert graph.set('right', {'fault': 'refuse'}).successful
    change_light(graph, -1)
    graph.settle()
    assert 'right refused' in graph.state('driver refusing')['message']
    assert graph.set('right', {'fault': 'none'}).successful
    assert graph.wait(agree)

    assert right.interrupt() == 0
    start_camera(graph, 'realsense_infra', 'right')
    assert graph.wait(agree)
    assert graph.get('right', 'depth_module.enable_auto_exposure') is False


def test_naming_and_unnaming_the_driver_while_running(graph):
    start_camera(graph, 'camera_aravis2', light=2)
    start_controller(graph, 'camera_aravis2', **{'driver.node': ''})
    assert graph.set('ae_controller', {'driver.node': 'camera_sim'}).successful
    graph.settle()
    assert graph.set('ae_controller', {'driver.node': ''}).successful
    assert graph.wait(lambda: switches(graph, 'camera_aravis2') == ['Continuous'] * 2)
