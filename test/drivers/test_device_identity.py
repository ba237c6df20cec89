"""What is known of a device from sysfs: a sensor's gain law, and where a camera has gone."""

from dataclasses import replace
from pathlib import Path

import pytest

from spline_pid.drivers.v4l2 import sysfs
from spline_pid.drivers.v4l2.location import CameraLocation
from spline_pid.simulation.stand_ins import Control
from spline_pid.simulation.v4l2.models import CAPTURE, IMX219, INTEGER

LINES, ANALOGUE_GAIN = 0x980911, 0x9e0903
# By the name that its driver gives it: the range of its gain, and the law.
SENSORS = {
    'imx219 10-0010': (0, 232, lambda code: 256 / (256 - code)),
    'imx258 4-001a': (0, 480, lambda code: 512 / (512 - code)),
    'imx296 10-001a': (0, 480, lambda code: 10 ** (code / 200)),
    'imx477 10-001a': (0, 978, lambda code: 1024 / (1024 - code)),
    'imx708_wide': (112, 960, lambda code: 1024 / (1024 - code)),
    'ov5640 1-003c': (0, 1023, lambda code: code / 16),
    'ov9281 10-0060': (16, 255, lambda code: code / 16),
}


@pytest.fixture
def register(tmp_path, monkeypatch):
    """Gives a file in tmp_path the attributes of a node."""
    def entry(path):
        return tmp_path / 'sys' / Path(path).name if Path(path).exists() else None

    def add(path, name, port=None, index=0, serial=''):
        path.touch()
        (folder := entry(path)).mkdir(parents=True, exist_ok=True)
        (folder / 'name').write_text(f'{name}\n')
        (folder / 'index').write_text(f'{index}\n')
        if port:
            interface = tmp_path / 'usb' / port / f'{port}:1.0'
            interface.mkdir(parents=True, exist_ok=True)
            (interface.parent / 'idVendor').write_text('1209\n')
            (interface.parent / 'serial').write_text(serial)
            (folder / 'device').unlink(missing_ok=True)
            (folder / 'device').symlink_to(interface)
        return str(path)

    monkeypatch.setattr(sysfs, 'entry', entry)
    monkeypatch.setattr(sysfs, '_DEV', tmp_path)
    monkeypatch.setattr('spline_pid.drivers.v4l2.ioctls._is_something_else', lambda *_: False)
    return add


def sensor(name):
    """Its exposure control goes far past the frame, as those of the imx296 and the ov5640 do."""
    low, high, law = SENSORS[name]
    return replace(IMX219, controls=IMX219.controls | {
        LINES: (INTEGER, replace(IMX219.controls[LINES][1], range=(1, 65535, 1))),
        ANALOGUE_GAIN: (INTEGER, Control('Analogue Gain', low, lambda code: max(law(code), 0.06),
                                         (low, high, 1)))})


def check_gain_is_true(rig, device):
    found = dict(device.values)
    rig.add_streamer(device)
    rig.control('', **{'driver.device': str(device.path), 'gain.max': 8.0, 'shutter.max': 0.1})
    rig.until(lambda: device.camera.applied.gain > 7.8, seconds=5)
    rig.run(10)
    assert device.camera.applied.gain == pytest.approx(8, rel=0.02)
    assert device.values[LINES] <= 1080 + 683
    device.camera.configure({'light': -1})
    rig.settle()
    assert device.camera.applied.gain == pytest.approx(rig.exposure.command.gain, rel=0.02)
    assert 1 <= device.camera.applied.gain < 1.2
    rig.hand_back()
    assert device.values == found


@pytest.mark.parametrize('name', SENSORS)
def test_a_sensor_is_known_by_the_name_of_its_subdevice(rig, plug, register, name):
    device = plug(sensor(name), light=-9)
    register(device.path, name)
    check_gain_is_true(rig, device)


def test_a_capture_node_goes_by_the_subdevice_that_has_its_gain(rig, plug, register, tmp_path):
    for number, name in enumerate(('imx219 10-0010', 'imx296 10-001a')):
        link = tmp_path / f'v4l-subdev{number}'
        link.symlink_to(plug(sensor(name)).path)
        register(link, name)
    device = plug(replace(sensor('imx296 10-001a'), card='unicam', capabilities=CAPTURE), light=-9)
    check_gain_is_true(rig, device)


def test_a_camera_is_followed_and_its_twin_is_not_taken_for_it(register, tmp_path):
    def plug_in(number, port, **more):
        register(tmp_path / f'video{number + 1}', 'Cam', port, index=1, **more)
        return register(tmp_path / f'video{number}', 'Cam', port, **more)

    def unplug(number):
        for each in (number, number + 1):
            (tmp_path / f'video{each}').unlink()

    given, _ = plug_in(1, '1-1'), plug_in(4, '1-2')
    location = CameraLocation(given)
    unplug(1)
    plug_in(8, '1-4', serial='another')
    assert location.path() == given
    assert plug_in(2, '1-3') == location.path()
    unplug(2)
    # The given path is now its node for metadata.
    assert plug_in(0, '1-1') == location.path()
