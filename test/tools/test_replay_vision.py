"""Replay of `max_blur`, peak metering and `--once`."""

import csv
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip('rosbags')

from test_replay import build, grey, image, write


@pytest.fixture(autouse=True)
def _no_plot(monkeypatch):
    """Drawing it would take most of the time."""
    monkeypatch.setattr('spline_pid.tools.replay.command.picture_path', lambda *_: None)


def imu(frame, rate):
    none, zero = np.zeros(9), build('geometry_msgs/msg/Vector3', 0, 0, 0)
    return '/imu/data', build('sensor_msgs/msg/Imu', grey(0, frame)[1].header,
                              build('geometry_msgs/msg/Quaternion', 0, 0, 0, 1), none,
                              build('geometry_msgs/msg/Vector3', 0, 0, rate), none, zero, none)


def calibration():
    return '/camera_info', build(
        'sensor_msgs/msg/CameraInfo', grey(0, 0)[1].header, 4, 4, '', np.empty(0),
        np.diag([500.0, 500, 1]).ravel(), np.zeros(9), np.zeros(12), 0, 0,
        build('sensor_msgs/msg/RegionOfInterest', 0, 0, 0, 0, False))


def replay(tool, messages, parameters, *options):
    write(Path('bag'), messages)
    Path('p.yaml').write_text(f'/**: {{ros__parameters: {{{parameters}}}}}')
    status, output, errors = tool('replay', 'bag', '--params-file', 'p.yaml', *options)
    assert status == 0, errors
    with Path('replay.csv').open() as file:
        return list(csv.DictReader(file)), output + errors


@pytest.mark.parametrize('options', [(), ('--closed-loop', '--fixed-exposure')])
def test_the_recorded_gyro_caps_the_shutter_until_it_falls_silent(tool, options):
    messages = [calibration()]
    for frame in range(40):
        messages += [imu(frame, 2.0 * (frame >= 5))] * (frame < 15) + [grey(115, frame)]
    rows, said = replay(tool, messages, 'max_blur: 2', *options)
    assert [float(rows[frame]['shutter']) for frame in (4, 5, 14, 39)] == pytest.approx(
        [0.005, 0.002, 0.002, 0.005], rel=0.05)
    assert '/imu/data has fallen silent' in said


def test_a_closed_loop_keeps_a_small_spot_and_holds_after_once(tool):
    pixels = np.zeros((6, 2000), np.uint8)
    pixels[1:5, 1002:1006] = 200
    rows, said = replay(tool, [('/image', image(pixels, frame)) for frame in range(45)],
                        'metering.mode: peak', '--closed-loop', '--fixed-exposure', '--once')
    assert float(rows[-1]['brightness']) == pytest.approx(0.45, rel=0.05)
    assert rows[-1]['state'] == 'held'
    assert 'once: held when converged' in said
