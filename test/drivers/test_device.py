"""Direct control of a V4L2 device, through real ioctls on an emulated one, frame by frame."""

import errno
import os
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from spline_pid.drivers.v4l2.paths import device_path
from spline_pid.simulation.v4l2.device import fail
from spline_pid.simulation.v4l2.models import (
    GAIN,
    IMX219,
    INTEGER64,
    IRIS,
    JETSON,
    MANUAL,
    METADATA,
    MODE,
    PRIORITY,
    TIME,
    WEBCAM,
    WEBCAM_WITH_IRIS,
)

OLD_JETSON = replace(
    JETSON, actuators={name: number + 2 for name, number in JETSON.actuators.items()},
    controls={number + 2: control for number, control in JETSON.controls.items()})
JETSON_IN_DECIBELS = replace(JETSON, controls=JETSON.controls | {0x9a2009: (INTEGER64, replace(
    JETSON.controls[0x9a2009][1], start=0, range=(0, 481, 1), physical=lambda v: 10 ** (v / 200)))})


def without(model, *numbers):
    return replace(
        model, controls={n: c for n, c in model.controls.items() if n not in numbers},
        actuators={name: n for name, n in model.actuators.items() if n not in numbers})


def controlled(rig, device, **parameters):
    rig.add_streamer(device)
    rig.control('', **{'driver.device': str(device.path), **parameters})
    rig.settle()
    return device


@pytest.mark.parametrize('model', [WEBCAM, IMX219, JETSON, OLD_JETSON, JETSON_IN_DECIBELS],
                         ids=['UVC', 'sensor', 'Jetson', 'old Jetson', 'Jetson in dB'])
def test_each_kind_is_driven_in_true_units_and_given_back(rig, plug, model):
    device = plug(model, light=-1)
    found = dict(device.values)
    controlled(rig, device)
    for light in (-4, -1, -4):
        frames, overshoot = rig.step(light, frames=30)
        assert (frames <= 8, overshoot <= 0.1) == (True, True), (light, frames, overshoot)
    device.camera.configure({'light': -6})
    rig.settle()
    _, shutter, gain = rig.exposure.command
    assert device.camera.applied.shutter == pytest.approx(shutter, rel=0.01)
    assert device.camera.applied.gain == pytest.approx(gain, rel=0.5 if model is WEBCAM else 0.02)
    assert gain > 1.5
    assert not rig.faults
    rig.hand_back()
    assert device.values == found


@pytest.mark.parametrize('changes', [{MODE: 0, PRIORITY: 0, GAIN: 9},
                                     {MODE: MANUAL, TIME: 2000, GAIN: 31}], ids=['auto', 'manual'])
def test_exactly_what_was_found_is_given_back(rig, plug, changes):
    device = plug(replace(WEBCAM, modes=(0, 1)), light=-5)
    device.values |= changes
    found = dict(device.values)
    controlled(rig, device)
    assert device.values != found
    rig.hand_back()
    assert device.values == found


def test_the_frame_rate_is_kept(rig, plug):
    device = controlled(rig, plug(fps=60, light=-5))
    assert device.values[PRIORITY] == 0
    assert max(value for number, value in device.sets if number == TIME) == 166
    device.camera.configure({'fps': 30})
    rig.until(lambda: device.values[TIME] > 300, seconds=3)


def test_a_jetson_tells_its_frame_rate_in_a_control(rig, plug):
    device = plug(JETSON, fps=60, light=-5)
    device.values[0x9a200b] = 60_000_000
    del device.ioctls[21]
    controlled(rig, device)
    assert device.values[0x9a200a] == 16_666


def test_a_jetson_reaches_its_highest_gain(rig, plug):
    device = plug(JETSON, light=-12)
    rig.add_streamer(device)
    rig.control('', **{'driver.device': str(device.path)})
    rig.until(lambda: device.values[0x9a2009] == 170, seconds=5)
    assert (0x9a2009, 171) not in device.sets


def test_a_kernel_without_the_extended_query_will_do(rig, plug):
    device = plug(light=-2)
    del device.ioctls[103]
    assert controlled(rig, device).is_manual


def test_a_camera_that_will_not_hold_its_frame_rate_is_controlled_all_the_same(rig, plug):
    def refuse(number):
        if number == PRIORITY:
            raise fail(errno.EPIPE)

    device = plug()
    device.before_set = refuse
    controlled(rig, device)
    rig.run(30)
    device.sets.clear()
    rig.run(90)
    assert (device.sets, rig.faults) == ([], {})


@pytest.mark.parametrize(('ioctls', 'broken'), [((36, 103), GAIN), ((27,), TIME)],
                         ids=['range', 'value'])
def test_a_control_that_cannot_be_read_is_done_without(rig, plug, ioctls, broken):
    def stall(answer, data, caller):
        if int.from_bytes(data[:4], 'little') == broken:
            raise fail(errno.EPIPE)
        answer(data, caller)

    device = plug(light=-2)
    device.ioctls |= {number: partial(stall, device.ioctls[number]) for number in ioctls}
    controlled(rig, device)
    rig.run(70)
    assert (rig.group.coupling.links[0].takeovers, rig.faults) == (1, {})


def test_an_iris_is_left_alone_until_iris_mode(rig, plug):
    device = controlled(rig, plug(WEBCAM_WITH_IRIS, light=1))
    assert IRIS not in dict(device.sets)
    rig.configure(mode='iris')
    device.camera.configure({'light': 3})
    rig.until(lambda: device.values[IRIS] < 700)
    rig.hand_back()
    assert device.values[IRIS] == 800


def test_a_set_that_blocks_holds_up_no_frame_and_only_the_newest_follows(rig, plug):
    device = controlled(rig, plug())
    entered, freed = threading.Event(), threading.Event()
    device.before_set = lambda _: (entered.set(), freed.wait(60))
    device.sets.clear()
    rig.stuck = True
    device.camera.configure({'light': -1})
    rig.run(10)
    assert entered.wait(60)
    for light in (-2, -3):
        device.camera.configure({'light': light})
        assert len(rig.run(30)) == 30
    assert 'another USB port' in rig.faults['slow replies']
    freed.set()
    rig.stuck, newest = False, rig.exposure.command.shutter
    rig.settle(seconds=2)
    first, second, *_ = (value for number, value in device.sets if number == TIME)
    assert second == pytest.approx(newest * 1e4, rel=0.1)
    assert second > 3 * first


def test_a_refusal_is_named_and_one_stumble_is_not(rig, plug):
    errors = [errno.EPIPE]

    def stumble(_):
        if errors:
            raise fail(errors.pop())

    device = controlled(rig, plug())
    device.before_set = stumble
    assert rig.step(-1, frames=20)[0] <= 8
    errors += [errno.ERANGE] * 100
    rig.step(-2, frames=20)
    assert os.strerror(errno.ERANGE) in rig.faults['driver refusing']
    errors.clear()
    rig.settle(seconds=3)


def test_a_camera_that_is_replugged_under_its_link_is_retaken(rig, plug, tmp_path):
    device, link = plug(light=-2), tmp_path / 'usb-Acme_Cam_1234-video-index0'
    device.values[GAIN] = 7
    found = dict(device.values)
    link.symlink_to(device.path.name)
    controlled(rig, device, **{'driver.device': str(link)})
    device.unplug()
    rig.until(lambda: rig.faults, seconds=2)
    assert 'plug the camera in' in rig.faults['device unusable']
    device.path = tmp_path / 'video7'
    device.plug()
    link.unlink()
    link.symlink_to('video7')
    rig.settle(seconds=3)
    assert (device.is_manual, rig.faults) == (True, {})
    rig.hand_back()
    assert device.values == found


def test_another_camera_at_the_same_path_gets_its_own_values_back(rig, plug):
    device = controlled(rig, plug())
    device.unplug()
    device.model = replace(WEBCAM, card='Another')
    device.plug()
    device.values[GAIN] = 40
    found = dict(device.values)
    rig.until(lambda: device.is_manual, seconds=2)
    rig.settle()
    rig.hand_back()
    assert device.values == found


@pytest.mark.parametrize('light', [0, -2], ids=['at rest', 'with a step'])
def test_auto_exposure_that_a_driver_switches_back_on_is_switched_off(rig, plug, light):
    device = controlled(rig, plug())
    device.values |= {MODE: 3, GAIN: 50}
    device.camera.configure({'light': light})
    rig.until(lambda: rig.faults or device.is_manual, seconds=1.5)
    assert not rig.faults
    rig.settle(seconds=4)
    rig.until(lambda: device.values[GAIN] < 10, seconds=2)
    rig.hand_back()
    assert device.values[MODE] == 3


def test_a_pair_is_held_together(rig, plug):
    left, right = plug(light=-5), plug()
    controlled(rig, left, **{'driver.device': f'{left.path}, {right.path}'})
    assert right.values == left.values


def test_a_measured_gain_table_replaces_the_guess(rig, plug):
    device = controlled(rig, plug(light=-6), **{'driver.gain.unit': 'table',
                                                'driver.gain.table': '0=1, 256=9'})
    assert rig.exposure.command.gain == pytest.approx(device.camera.applied.gain, rel=0.02)


@pytest.mark.parametrize(('what', 'words'), [
    ('absent', 'is not there; plug the camera in'), ('file', 'is no V4L2 camera; name one'),
    ('folder', 'is no V4L2 camera; name one'), ('locked', 'permission denied; join the video'),
    (replace(without(WEBCAM, *WEBCAM.controls), capabilities=METADATA), 'take the first node'),
    (without(WEBCAM, TIME), 'has no manual exposure; use another'),
    (replace(WEBCAM, modes=(3,)), 'has no manual exposure; use another')],
    ids=['absent', 'file', 'folder', 'locked', 'metadata', 'no time', 'no manual mode'])
def test_an_unusable_device_gets_one_line(rig, plug, tmp_path, monkeypatch, what, words):
    device = plug(WEBCAM if isinstance(what, str) else what)
    path = {'absent': tmp_path / 'no', 'file': tmp_path / 'a', 'folder': tmp_path}.get(
        str(what), device.path)
    (tmp_path / 'a').touch()
    if what == 'locked':
        device.path.chmod(0)
        if os.access(device.path, os.R_OK):  # Root is refused nothing.
            monkeypatch.setattr('spline_pid.drivers.v4l2.ioctls.Device.__init__',
                                lambda *_: (_ for _ in ()).throw(fail(errno.EACCES)))
    rig.add_streamer(device)
    rig.control('', **{'driver.device': str(path)})
    rig.until(lambda: rig.faults, seconds=1)
    line, = rig.faults['device unusable'].splitlines()
    assert line.startswith(str(path))
    assert words in line
    assert not device.sets


@pytest.mark.parametrize(('value', 'path'), [
    ('/dev/v4l/by-id/usb-a-video-index0', '/dev/v4l/by-id/usb-a-video-index0'),
    (2, '/dev/video2'), (201, '/dev/video1'), (True, ''), (None, ''), ('', ''), ('/a\nb', ''),
    ('v4l2src device=/dev/video3 ! videoconvert', '/dev/video3'),
    ('v4l2src do-timestamp=true device = "/dev/my cam"\n ! videoconvert', '/dev/my cam'),
    ('v4l2src ! tee ! v4l2sink device=/dev/video9', '/dev/video0'),
    ('nvv4l2camerasrc device=/dev/video1!nvvidconv', '/dev/video1'),
    ('rtspsrc location=rtsp://camera/x ! v4l2h264dec device=/dev/video10', '')])
def test_a_drivers_parameter_names_a_device(value, path):
    assert device_path(value) == path


class TestFoundFromTheDriver:
    @pytest.mark.parametrize(('profile', 'parameters'), [
        ('usb_cam', {'video_device': '{}', 'exposure': 100, 'gain': -1, 'autoexposure': True}),
        ('auto', {'video_device': '{}', 'exposure': 100, 'gain': -1, 'autoexposure': True}),
        ('auto', {'video_device': '{}', 'exposure': 1600, 'analogue_gain': 0}),
        ('auto', {'gscam_config': 'v4l2src device={} ! videoconvert'})],
        ids=['usb_cam by name', 'usb_cam', 'v4l2_camera on a sensor', 'gscam'])
    def test_the_device_is_set_and_the_driver_is_not(self, rig, plug, profile, parameters):
        device = plug(light=-6)
        found = dict(device.values)
        given = {name: value.format(device.path) if isinstance(value, str) else value
                 for name, value in parameters.items()}
        driver = rig.add_streamer(device, **given)
        rig.control(profile)
        rig.settle()
        assert rig.step(-3)[0] <= 8
        assert not rig.faults
        assert {name: driver.node.get_parameter(name).value for name in given} == given
        rig.hand_back()
        assert device.values == found

    @pytest.mark.parametrize(('parameters', 'words'), [
        ({'index': 97, 'file': False}, '/dev/video97 is not there'),
        ({'device_id': 98, 'burger_mode': False}, '/dev/video98 is not there'),
        ({'index': 97, 'file': True}, 'names no V4L2 device in its parameter index'),
        ({'gscam_config': ''}, 'name it with device:=')], ids=str)
    def test_what_the_driver_names_is_told(self, rig, plug, parameters, words):
        rig.add_streamer(plug(), **parameters)
        rig.control('auto')
        rig.until(lambda: rig.faults)
        assert words in rig.faults['device unusable']

    def test_with_a_device_named_any_driver_will_do(self, rig, plug):
        device = plug()
        rig.add_streamer(device)
        rig.control('auto', **{'driver.device': str(device.path)})
        rig.settle()
        assert rig.group.image_topic == f'{rig.namespace}/image_raw'

    def test_a_driver_that_restarts_on_another_device_is_followed(self, rig, plug):
        first, second = plug(), plug(light=-2)
        driver = rig.add_streamer(first, video_device=str(first.path))
        rig.control('usb_cam')
        rig.settle()
        rig.remove(driver)
        rig.run(30)
        rig.add_streamer(second, video_device=str(second.path))
        rig.settle()
        assert (first.is_manual, second.is_manual) == (False, True)

    @pytest.mark.parametrize('scene', [{}, {'pan': 0.1, 'view': 90}],
                             ids=['still', 'moving'])
    def test_another_machines_path_is_handed_back(self, rig, plug, scene):
        remote, local = plug(**scene), plug()
        found = dict(local.values)
        rig.add_streamer(remote, gscam_config=f'v4l2src device={local.path}')
        rig.control('gscam')
        rig.until(lambda: rig.faults, seconds=10)
        assert 'the picture did not answer, so it was handed back' in rig.faults['device unusable']
        rig.run(10)
        assert local.values == found
        local.sets.clear()
        rig.run(70)
        assert not local.sets

    def test_then_the_drivers_parameters_are_tried(self, rig, plug):
        local = plug()
        found = dict(local.values)
        driver = rig.add_driver('usb_cam', values={'video_device': str(local.path)}, light=-2)
        rig.control('usb_cam')
        rig.settle()
        assert local.sets
        assert (local.values, driver['autoexposure'], rig.faults) == (found, False, {})

    @pytest.mark.parametrize('light', [-30, -9, 5.5])
    def test_the_right_device_is_kept_at_a_limit(self, rig, plug, light):
        device = plug(light=light, **{'sensor.black_level': 0.06})
        rig.add_streamer(device, video_device=str(device.path))
        rig.control('usb_cam')
        levels = rig.run(150)
        assert (device.is_manual, rig.faults) == (True, {})
        assert np.ptp(levels[-30:]) < 0.03
