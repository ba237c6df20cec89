"""Finding a driver, its profile and its images in the graph."""

import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid import AutoExposure
from spline_pid.drivers.matching import Offer, candidates, known_kinds
from spline_pid.resources import shipped

COLOUR = ['rgb_camera.exposure', 'rgb_camera.gain', 'rgb_camera.enable_auto_exposure']
DEPTH = ['depth_module.exposure', 'depth_module.gain', 'depth_module.enable_auto_exposure']
ZED = ['video.exposure', 'video.gain', 'video.auto_exposure_gain']
ZED_TOPICS = ['depth/depth_registered', 'confidence/confidence_map', 'left/color/rect/image',
              'rgb/color/raw/image', 'rgb/gray/rect/image', 'rgb/color/rect/image']


@pytest.mark.parametrize(('parameters', 'topics', 'expected'), [
    (COLOUR + DEPTH, ['color/image_raw', 'depth/image_rect_raw',
                      'aligned_depth_to_color/image_raw'], {('realsense', 'color/image_raw')}),
    (COLOUR + DEPTH, ['infra1/image_rect_raw', 'infra2/image_rect_raw', 'depth/image_rect_raw'],
     {('realsense_infra', 'infra1/image_rect_raw')}),
    (COLOUR + DEPTH, ['color/image_raw', 'infra1/image_rect_raw'],
     {('realsense', 'color/image_raw'), ('realsense_infra', 'infra1/image_rect_raw')}),
    (DEPTH, ['color/image_rect_raw', 'depth/image_rect_raw'],
     {('realsense_infra', 'color/image_rect_raw')}),
    (COLOUR + DEPTH, ['depth/image_rect_raw'], set()),
    (ZED, ZED_TOPICS, {('zed', 'rgb/color/rect/image')}),
    (ZED, ['left/image_rect_color', 'rgb/image_rect_color', 'rgb_gray/image_rect_gray',
           'rgb_raw/image_raw_color'], {('zed', 'rgb/image_rect_color')}),
    ([*ZED, 'video.exposure_time', 'video.analog_gain'], ZED_TOPICS,
     {('zed_x', 'rgb/color/rect/image')}),
    (['rgb.r_exposure', 'rgb.r_iso', 'rgb.r_set_man_exposure'],
     ['rgb/image_raw', 'rgb/preview/image_raw', 'stereo/image_raw'],
     {('depthai', 'rgb/image_raw')}),
    (['exposure_absolute', 'exposure_auto'], ['image_raw'], {('v4l2_camera', 'image_raw')}),
    (['ExposureTime', 'Gain', 'ExposureAuto'], ['vis/image_raw'],
     {('camera_aravis2', 'vis/image_raw')}),
    (['exposure', 'gain'], ['image_raw'], set()),
], ids=['D435', 'D435 infrared', 'D435 both', 'D405', 'depth only', 'ZED 2', 'old ZED wrapper',
        'ZED X', 'OAK', 'old kernel', 'aravis example', 'no switch'])
@pytest.mark.parametrize('prefix', ['/robot/head/', '/depth_camera/'])
def test_drivers_are_told_apart_by_what_they_offer(parameters, topics, expected, prefix):
    offer = Offer(f'{prefix}eye', frozenset(prefix + topic for topic in topics),
                  frozenset(parameters), frozenset())
    found = candidates([offer], known_kinds(AutoExposure().parameters))
    assert {(c.name, c.image_topic.removeprefix(prefix)) for c in found} == expected


@pytest.mark.parametrize('profile', ['usb_cam', 'camera_ros', 'spinnaker', 'pylon', 'orbbec'])
def test_a_driver_is_found_under_any_name(rig, profile):
    rig.add_driver(profile, 'eye', '/robot/head', remaps=['image_raw:=pictures/left'], light=-2)
    rig.add_node('viewer').create_publisher(Image, 'overlay', 1)
    rig.control('auto')
    rig.settle()
    assert rig.group.image_topic == f'{rig.namespace}/robot/head/pictures/left'
    assert not rig.faults


def test_with_several_none_is_touched_and_each_gets_its_line(rig):
    drivers = [rig.add_driver('v4l2_camera', 'front'), rig.add_driver('depthai', 'oak', '/rear')]
    rig.control('auto')
    rig.until(lambda: rig.faults)
    rig.run(60)
    start, here = '  ros2 launch spline_pid ae.launch.py camera:=', rig.namespace
    assert rig.faults['several drivers'].splitlines()[1:] == [
        f'{start}v4l2_camera driver_node:={here}/front image_topic:={here}/image_raw',
        f'{start}depthai driver_node:={here}/rear/oak image_topic:={here}/rear/image_raw']
    assert not any(driver.sets for driver in drivers)


@pytest.mark.parametrize('hint', [{'driver.node': 'a/driver'},
                                  {'driver.find': 'driver', 'image_topic': 'a/image_raw'}])
def test_a_node_or_a_topic_chooses_among_several(rig, hint):
    _, other = (rig.add_driver('v4l2_camera', namespace=name, light=-2) for name in ('/a', '/b'))
    rig.control('auto', **hint)
    rig.settle()
    assert not other.sets


def test_a_topic_that_nobody_publishes_chooses_no_driver(rig):
    driver = rig.add_driver('v4l2_camera')
    rig.control('auto', **{'driver.find': 'driver', 'image_topic': 'late/image_raw'})
    rig.until(lambda: rig.faults)
    assert 'late/image_raw' in rig.faults['driver missing']
    assert not driver.sets


def test_the_users_values_override_the_profile_that_is_found(rig):
    driver = rig.add_driver('v4l2_camera', light=-6)
    rig.control('auto', **{'driver.gain.unit': 'table', 'driver.gain.table': '0=1, 256=9'})
    rig.settle()
    assert rig.exposure.command.gain == pytest.approx(driver.camera.applied.gain, rel=0.03)


def test_a_driver_that_starts_late_and_comes_back_under_another_name(rig):
    rig.control('auto')
    rig.until(lambda: rig.faults)
    assert all(name in rig.faults['driver missing'] for name in shipped('cameras'))
    first = rig.add_driver('vimbax', 'vimbax_camera_1', '/vimbax_camera_1', light=-2)
    rig.settle()
    bystander = rig.add_driver('vimbax', 'vimbax_camera_2', '/vimbax_camera_2')
    rig.run(60)
    rig.remove(first)
    rig.drivers.remove(bystander)
    rig.run(90)
    assert 'driver missing' in rig.faults
    rig.add_driver('vimbax', 'vimbax_camera_3', '/vimbax_camera_3', light=2)
    rig.settle()
    assert rig.group.image_topic == f'{rig.namespace}/vimbax_camera_3/image_raw'
