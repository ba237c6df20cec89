"""What real drivers were seen to do wrong, played by the stand-ins frame by frame."""

import math
from dataclasses import replace

import numpy as np
import pytest

from spline_pid.simulation.stand_ins import STAND_INS

V4L2 = 'exposure_time_absolute'
INFRA = 'depth_module.exposure'
TRUE_GAIN = {'driver.gain.unit': 'table', 'driver.gain.table': '0=1, 256=9'}


def old_kernel():
    new = STAND_INS['v4l2_camera']
    shutter = replace(new.controls['shutter'], name='exposure_absolute')
    return replace(new, controls=new.controls | {'shutter': shutter},
                   switches={'exposure_auto': (3, 1)})


def controlled(rig, profile, parameters=None, **settings):
    driver = rig.add_driver(profile, **settings)
    rig.control(STAND_INS[profile].profile or profile, **parameters or {})
    rig.settle()
    return driver


@pytest.mark.parametrize('profile', [name for name, kind in STAND_INS.items()
                                     if 'shutter' in kind.controls and not kind.drops_shutter])
def test_profile_takes_over_controls_and_hands_back(rig, profile):
    driver = controlled(rig, profile, light=1.5)
    driver.camera.configure({'light': -6})
    rig.settle()
    assert driver.camera.applied.gain > 2
    assert not rig.faults
    rig.hand_back()
    driver.camera.configure({'light': -1})
    if profile == 'pylon':  # Its driver has no switch.
        assert rig.run(30)[-1] > 0.8
    else:
        rig.settle(level=0.5)


def test_auto_goes_off_first_and_nothing_is_sent_at_rest(rig):
    driver = controlled(rig, 'realsense_infra', light=2)
    assert driver.sets[0] == {'depth_module.enable_auto_exposure': False}
    rig.run(30)
    driver.sets.clear()
    rig.run(150)
    assert not driver.sets


def test_an_unnamed_actuator_stays_fixed_and_an_iris_is_driven(rig):
    driver = controlled(rig, 'v4l2_camera', {
        'mode': 'iris', 'driver.iris.name': 'iris_absolute', 'driver.shutter.name': '',
        'driver.gain.name': ''}, light=2)
    assert 300 < driver['iris_absolute'] < 600
    assert not any(V4L2 in changes or 'gain' in changes for changes in driver.sets)


@pytest.mark.parametrize('profile', ['realsense_infra', 'orbbec', 'vimbax'])
def test_a_refusal_is_reported_and_not_assumed_applied(rig, profile):
    driver = controlled(rig, profile)
    held = driver.camera.applied.shutter
    driver.camera.configure({'fault': 'refuse', 'light': -2})
    rig.run(60)
    assert 'the device is busy' in rig.faults['driver refusing']
    assert 0.5 < math.log2(rig.exposure.command.shutter / held) < 2.4, 'no more than is needed'
    driver.camera.configure({'fault': 'none'})
    rig.settle(seconds=3)
    assert not rig.faults


def test_a_driver_that_says_yes_and_applies_nothing_is_asked_again_at_a_bounded_rate(rig):
    driver = controlled(rig, 'camera_aravis2')
    driver.camera.configure({'fault': 'ignore', 'light': -2})
    rig.run(100)
    assert rig.exposure.camera.unresponsive
    driver.sets.clear()
    rig.run(150)
    assert 4 <= driver.sets.count({'ExposureAuto': 'Off'}) <= 17
    driver.camera.configure({'fault': 'none'})
    rig.settle(seconds=4)


@pytest.mark.parametrize(('start', 'light'), [(0, -1), (-4, -6), (-3, -7.3)], ids=[
    'alone', 'hidden by gain', 'beyond what gain can hide'])
def test_a_shutter_that_the_sensor_missed_is_written_again(rig, start, light):
    driver = controlled(rig, 'v4l2_camera', TRUE_GAIN, light=start)
    frames, overshoot = rig.step(light, frames=110, fault='lose')
    assert frames <= 90
    assert overshoot <= 0.15
    assert driver.camera.applied.shutter == pytest.approx(driver[V4L2] * 1e-4)


def test_the_plain_pid_drives_a_camera_too(rig):
    controlled(rig, 'v4l2_camera', {'predictor.enabled': False}, light=-1)
    assert rig.step(-3)[0] <= 40


def test_a_lost_write_is_not_blamed_on_the_night(rig):
    driver = controlled(rig, 'v4l2_camera')
    driver.camera.configure({'light': -30, 'fault': 'ignore'})
    rig.run(45)
    driver.camera.configure({'fault': 'none'})
    rig.until(lambda: driver.camera.applied.shutter > 0.03, seconds=3)
    for most in (4, 1):  # The rewrites get ever rarer.
        driver.sets.clear()
        rig.run(150)
        assert driver.sets.count({'auto_exposure': 1}) <= most


def test_values_found_at_takeover_are_written_before_they_are_believed(rig):
    driver = rig.add_driver('v4l2_camera', values={'auto_exposure': 1, V4L2: 5})
    rig.run(5)
    assert driver.camera.applied.shutter == pytest.approx(0.002)
    rig.control('v4l2_camera')
    rig.until(lambda: driver.sets)
    rig.settle()
    assert driver.camera.applied.shutter == pytest.approx(driver[V4L2] * 1e-4)
    assert rig.step(-2)[1] <= 0.1


def test_a_device_that_returns_to_auto_behind_its_driver_is_retaken(rig):
    driver = controlled(rig, 'v4l2_camera')
    driver.camera.configure({'fault': 'revert'})
    rig.until(lambda: rig.levels[-1] > 0.475, seconds=2)
    rig.settle(seconds=10)
    assert driver.sets.count({'auto_exposure': 1}) >= 2


def test_a_camera_whose_shutter_has_another_name_is_left_as_it_was(rig):
    driver = rig.add_driver(old_kernel())
    rig.control('v4l2_camera', **{'driver.shutter.name': V4L2})
    rig.until(lambda: rig.faults)
    assert 'it does have exposure_absolute;' in rig.faults['driver missing']
    rig.hand_back()
    assert not driver.sets


def test_a_camera_whose_frames_do_not_reach_us_is_left_as_it_was(rig):
    driver = rig.add_driver('v4l2_camera')
    rig.drivers.remove(driver)
    rig.control('v4l2_camera')
    rig.run(90)
    assert not driver.sets
    rig.drivers.append(driver)
    rig.settle()


def test_the_profile_knows_the_names_of_old_kernels(rig):
    driver = rig.add_driver(old_kernel(), light=-2)
    rig.control('v4l2_camera')
    rig.settle()
    assert driver['exposure_auto'] == 1
    assert not rig.faults


def test_auto_exposure_is_given_back_if_the_shutter_is_refused(rig):
    driver = rig.add_driver('camera_aravis2', fault='refuse')
    rig.control('camera_aravis2')
    rig.run(300)
    assert 'ExposureTime' in rig.faults['driver refusing']
    assert (driver['ExposureAuto'], driver['GainAuto']) == ('Continuous', 'Continuous')
    assert driver.sets.count({'ExposureAuto': 'Off'}) <= 4
    driver.camera.configure({'fault': 'none'})
    rig.settle()


@pytest.mark.parametrize('interval', [None, 0.0], ids=['by the profile', 'by its slow replies'])
def test_sets_are_paced_for_a_driver_that_they_disturb(rig, interval):
    driver = controlled(rig, 'usb_cam', {} if interval is None else {'driver.interval': interval},
                        **{'sensor.delay_frames': 2})
    driver.camera.configure({'scenario': 'ramp'})
    rig.run(60)
    driver.sets.clear()
    rig.run(60)
    assert 3 <= len(driver.sets) <= 11


def test_steps_through_a_driver_that_sets_disturb(rig):
    driver = controlled(rig, 'usb_cam', **{'sensor.delay_frames': 2})
    for light in (-2, 0, -3, -1, 1, -1):
        driver.sets.clear()
        frames, overshoot = rig.step(light)
        assert (frames <= 20, overshoot <= 0.15, len(driver.sets) <= 5) == (True,) * 3, (
            light, frames, overshoot, driver.sets)


@pytest.mark.parametrize('metadata', ['meta', ''], ids=['reported', 'unreported'])
def test_a_time_that_the_camera_swallows(rig, metadata):
    spinnaker = STAND_INS['spinnaker']
    shutter = replace(spinnaker.controls['shutter'], limits=(12, 10_000))
    driver = rig.add_driver(replace(spinnaker, controls=spinnaker.controls | {'shutter': shutter}))
    rig.control('spinnaker', **{'driver.metadata.topic': metadata})
    rig.settle()
    frames, _ = rig.step(-3, frames=300)
    assert frames <= (8 if metadata else 270)
    assert driver.camera.applied.shutter > 0.008


def test_a_limit_that_only_a_reply_shows_is_made_up_with_gain(rig):
    driver = controlled(rig, 'pylon')
    rig.step(-5)
    rig.settle(seconds=1)
    assert rig.exposure.command.shutter == pytest.approx(0.02) == driver.camera.applied.shutter
    assert rig.state == 'converged'


@pytest.mark.parametrize(('profile', 'light'), [
    ('realsense_infra', 2), ('spinnaker', -4), ('camera_ros', -4), ('orbbec', -1), ('pylon', -4),
    ('vimbax', 2)])
def test_takeover_does_not_flash_where_the_driver_reports_its_exposure(rig, profile, light):
    rig.add_driver(profile, light=light)
    rig.settle(level=0.5)
    rig.run(20)
    rig.control(profile)
    levels = rig.run(50)
    assert 0.42 < levels.min() <= levels.max() < 0.52
    assert levels[-1] == pytest.approx(0.45, rel=0.05)


def test_a_stereo_pair_is_held_together(rig):
    def agree():
        return np.allclose(left.camera.applied, right.camera.applied)

    left = rig.add_driver('realsense_infra', light=1)
    right = rig.add_driver('realsense_infra', namespace='/right')
    rig.control('realsense_infra', **{'driver.node': 'driver, right/driver'})
    rig.settle()
    assert agree()

    right.camera.configure({'fault': 'refuse'})
    rig.step(-1)
    assert 'right/driver refused' in rig.faults['driver refusing']
    right.camera.configure({'fault': 'none'})
    rig.until(agree, seconds=2)

    right.camera.configure({'fault': 'ignore'})
    rig.step(1)
    assert right[INFRA] == left[INFRA]
    assert not agree()
    right.camera.configure({'fault': 'none'})
    rig.until(agree, seconds=5)

    rig.remove(right)
    right = rig.add_driver('realsense_infra', namespace='/right')
    rig.until(lambda: agree() and not right['depth_module.enable_auto_exposure'], seconds=3)


def test_the_second_of_a_pair_keeps_its_auto_exposure_while_the_first_is_missing(rig):
    right = rig.add_driver('realsense_infra', namespace='/right')
    rig.control('realsense_infra', **{'driver.node': 'driver, right/driver'})
    rig.run(170)
    assert rig.faults['driver missing'].startswith('driver is not running')
    assert not right.sets


def test_nothing_is_rewritten_while_disabled(rig):
    driver = controlled(rig, 'v4l2_camera')
    driver.camera.configure({'light': -30})
    rig.run(30)
    rig.configure(enabled=False)
    rig.run(1)
    driver.sets.clear()
    rig.run(150)
    assert not driver.sets
