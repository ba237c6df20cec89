"""Where drivers and middleware do not behave as their interfaces suggest."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid.simulation.stand_ins import STAND_INS

COLOUR_SWITCH = 'rgb_camera.enable_auto_exposure'


def controlled(rig, kind, profile=None, **options):
    driver = rig.add_driver(kind, **options)
    rig.control(profile or kind)
    rig.settle()
    return driver


def repeats(driver, start):
    held, found = dict(start), []
    for changes in driver.sets:
        found += [name for name, value in changes.items() if held.get(name) == value]
        held |= changes
    return found


@pytest.mark.parametrize('kind', ['realsense', 'realsense_infra', 'zed', 'zed_x', 'zed_x_one'])
def test_nothing_that_is_set_is_set_again(rig, kind):
    stand_in = STAND_INS[kind]
    driver = controlled(rig, kind, stand_in.profile, light=-1)
    for light in (-6, -1):  # Shutter and gain move together, which has them written again.
        driver.camera.configure({'light': light})
        rig.settle()
    assert not {*stand_in.switches} & {*repeats(driver, {})}
    if stand_in.unchanged_cancels:
        assert not repeats(driver, {c.name: c.start for c in stand_in.controls.values()})


def test_a_rewrite_does_not_flash_a_realsense(rig):
    driver = controlled(rig, 'realsense', light=2)
    write, times = driver.stand_in._device.write, []
    # A frame can fall between any two writes.
    driver.stand_in._device.write = lambda changes: (
        write(changes), times.append(driver.stand_in._device.read('rgb_camera.exposure')))
    rig.group.coupling.links[0].rewrite(0)
    rig.run(5)
    assert 0 < max(times) < 10


def test_a_realsense_that_was_manual_gets_its_exposure_back(rig):
    driver = controlled(rig, 'realsense', values={COLOUR_SWITCH: False, 'rgb_camera.exposure': 40})
    rig.hand_back()
    rig.run(5)
    assert driver.camera.applied.shutter == pytest.approx(0.004)


def test_the_takeover_of_a_zed_x_one_is_not_dropped(rig):
    driver = rig.add_driver('zed_x_one', light=2)
    rig.control('zed_x')
    rig.until(lambda: driver.sets)
    rig.run(4)
    assert driver.camera.applied.shutter == pytest.approx(0.016)


def test_a_switch_is_repeated_as_a_last_resort(rig):
    driver = controlled(rig, 'depthai')
    driver.camera.configure({'fault': 'revert'})
    rig.until(lambda: rig.levels[-1] > 0.475, seconds=2)
    rig.settle(seconds=10)


def test_rewrites_of_the_values_do_not_put_the_switch_off(rig):
    driver = controlled(rig, 'depthai')
    driver.camera.configure({'fault': 'ignore'})
    rig.configure(setpoint=0.4)
    rig.until(lambda: rig.exposure.camera.unresponsive)
    driver.sets.clear()
    rig.run(90)
    assert 1 <= driver.sets.count({'rgb.r_set_man_exposure': True}) <= 3


@pytest.mark.parametrize('kind', ['orbbec', 'axis_camera'])
@pytest.mark.parametrize('automatic', [False, True])
def test_a_switch_without_a_getter_is_left_as_it_was_found(rig, kind, automatic):
    device = rig.add_driver(kind, light=1).stand_in._device
    device.write(dict.fromkeys(STAND_INS[kind].switches, automatic))
    rig.control(kind)
    rig.until(lambda: rig.group.coupling.in_control)
    assert device.is_manual
    rig.hand_back()
    assert device.is_manual != automatic


def test_without_metadata_the_guess_is_stated(rig, capfd):
    controlled(rig, replace(STAND_INS['orbbec'], metadata=''), 'orbbec')
    assert capfd.readouterr().err.count('so it will be switched on at exit') == 1


def test_an_axis_camera_is_found_driven_and_handed_back(rig):
    driver = rig.add_driver('axis_camera', light=1)
    device = driver.stand_in._device
    rig.control('auto')
    rig.until(lambda: rig.group.coupling.in_control)
    assert [rig.exposure.parameters[name] for name in ('mode', 'image_transport')] == [
        'iris', 'compressed']
    driver.camera.configure({'light': 4})
    rig.until(lambda: driver.camera.applied.iris < 0.35)
    assert (device.is_manual, rig.faults) == (True, {})
    rig.hand_back()
    assert not device.is_manual


def test_a_usb_cam_that_drops_the_shutter_is_named_and_its_gain_untouched(rig):
    driver = rig.add_driver('usb_cam_new_kernel', light=-2)
    rig.control('usb_cam', setpoint=0.6)
    rig.until(lambda: rig.faults, seconds=10)
    assert 'kernel' in rig.faults['driver ignoring']
    assert 'device:=' in rig.faults['driver ignoring']
    rig.run(30)
    assert driver['autoexposure']
    assert not any('gain' in changes for changes in driver.sets)


@pytest.mark.parametrize(('kind', 'gain'), [('usb_cam', -1), ('usb_cam', 20), ('v4l2_camera', 20)])
def test_gain_is_given_back_with_auto_exposure(rig, kind, gain):
    driver = controlled(rig, kind, values={'gain': gain}, light=-6)
    assert driver['gain'] > 40
    rig.hand_back()
    assert (driver['gain'], driver.stand_in._device.read('gain')) == (gain, max(gain, 0))


@pytest.mark.parametrize('kind', ['v4l2_camera', 'usb_cam', 'vimbax'])
def test_a_late_reply_holds_up_no_newer_command_and_is_named(rig, kind):
    driver = controlled(rig, kind, **{'sensor.delay_frames': 2})
    driver.camera.configure({'fault': 'late'})
    steps = [rig.step(light, frames=45) for light in (-3, 0, -2, 1, -2, 0)]
    assert steps[0][0] < 45, steps  # The first meets a timing that was never seen.
    assert max(frames for frames, _ in steps[1:]) <= 24, steps
    assert list(rig.faults) == ['slow replies']
    assert 'fastdds_shm.xml' in rig.faults['slow replies']
    rig.hand_back()
    assert not driver.stand_in._device.is_manual


def test_hidden_and_invalid_topics_are_passed_over(rig, monkeypatch):
    driver = rig.add_driver('v4l2_camera', remaps=['image_raw:=lens/left/picture'], light=-2)
    driver.node.create_publisher(Image, 'image_raw/_buf/a1', 1)
    rig.add_node('viewer').create_publisher(Image, '_overlay', 1)
    listed = type(driver.node).get_topic_names_and_types
    # No client library can make this name; only the middleware does.
    monkeypatch.setattr(type(driver.node), 'get_topic_names_and_types', lambda node: [
        ('/image_raw/_buf/01f3', ['sensor_msgs/msg/Image']), *listed(node)])
    rig.control('auto')
    rig.settle()
    assert rig.group.image_topic == f'{rig.namespace}/lens/left/picture'


@pytest.mark.parametrize('profile', ['auto', 'v4l2_camera', 'usb_cam'])
def test_a_driver_that_is_slow_to_be_discovered_is_not_called_missing(rig, profile):
    rig.control(profile)
    faults = [(rig.run(1), rig.faults)[1] for _ in range(125)]
    rig.add_driver('usb_cam' if profile == 'usb_cam' else 'v4l2_camera', light=-2)
    faults += [(rig.run(1), rig.faults)[1] for _ in range(120)]
    assert not any(faults)
    assert np.allclose(rig.levels[-5:], 0.45, rtol=0.05)
