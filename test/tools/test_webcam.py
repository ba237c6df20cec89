"""`spline-pid webcam` where ROS cannot be imported, with real OpenCV on an emulated device."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from spline_pid.journal.trace import read_trace
from spline_pid.simulation.v4l2.models import IRIS, METADATA, MODE, WEBCAM, WEBCAM_WITH_IRIS
from spline_pid.simulation.v4l2.stream import Stream
from spline_pid.tools.processes import python_process

WITHOUT_ROS = ('import sys; sys.modules.update(rclpy=None, tqdm=None, matplotlib=None); '
               'from spline_pid.tools.cli import main; sys.exit(main())')


@pytest.fixture
def stream(plug, monkeypatch):
    for name in ('DISPLAY', 'WAYLAND_DISPLAY'):
        monkeypatch.delenv(name, raising=False)
    device = plug(fps=100, width=64, height=48, light=0.5)
    opened = Stream(device)
    opened.device, opened.found = device, dict(device.values)
    return opened


@contextmanager
def webcam(*arguments):
    with python_process(['-c', WITHOUT_ROS, 'webcam', *map(str, arguments)], text=True,
                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                        stderr=subprocess.STDOUT) as process:
        yield process


def wait(process, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def settle(process, stream, level):
    """OpenCV stretches the limited range of YUYV."""
    start, luma = len(stream.levels), (16 + 219 * level) / 255
    wait(process, lambda: len(stream.levels) > start + 10
         and np.allclose(stream.levels[-10:], luma, rtol=0.05))


def press(process, keys):
    process.stdin.write(keys)
    process.stdin.flush()


def test_keys_steer_it_and_it_hands_the_camera_back(stream):
    with webcam(stream.device.path) as process:
        settle(process, stream, 0.45)
        press(process, '---ea')
        wait(process, lambda: not stream.device.is_manual)
        settle(process, stream, 0.51)
        press(process, 'a')
        settle(process, stream, 0.3)
        assert any('setpoint 0.30  linear' in line for line in process.stdout)
        press(process, 'q')
        assert process.wait(60) == 0
    assert stream.device.values == stream.found


@pytest.mark.parametrize('number', [signal.SIGQUIT, signal.SIGHUP])
def test_a_signal_hands_the_camera_back_and_keeps_what_was_measured(stream, tmp_path, number):
    with webcam(stream.device.path, '--report', tmp_path / 'report.json') as process:
        wait(process, lambda: stream.device.is_manual)
        process.send_signal(number)
        assert 'Traceback' not in process.communicate(timeout=60)[0]
    assert stream.device.values == stream.found
    assert json.loads((tmp_path / 'report.json').read_text())['complete'] is False


def test_a_signal_leaves_a_dc_iris_open(plug, tmp_path):
    device = plug(WEBCAM_WITH_IRIS, fps=100, width=64, height=48, light=2, **{'lens.kind': 'dc'})
    stream, parameters = Stream(device), tmp_path / 'dc.yaml'
    parameters.write_text('/**:\n  ros__parameters: {mode: iris, iris.drive: rate}\n')
    with webcam(device.path, '--params-file', parameters) as process:
        wait(process, lambda: stream.levels and device.values[IRIS] < 500)
        process.send_signal(signal.SIGQUIT)
        assert process.wait(60) == 0
    assert (device.values[IRIS], device.is_manual) == (1000, False)


def test_a_second_names_the_first_and_a_run_after_a_kill_hands_back(stream, tool):
    with webcam(stream.device.path) as first:
        wait(first, lambda: stream.device.is_manual)
        status, _, error = tool('webcam', stream.device.path)
        assert (status, f'spline-pid webcam (process {first.pid})' in error) == (2, True)
        first.kill()
    stream.device.sets.clear()
    with webcam(stream.device.path) as second:
        wait(second, lambda: len(stream.device.sets) > 3)
    assert (second.returncode, stream.device.values) == (0, stream.found)


def test_a_report_times_each_recovery_and_holds_no_serial_number(stream, tmp_path):
    link = tmp_path / 'usb-Acme_SERIAL42-video-index0'
    link.symlink_to(stream.device.path)
    stream.device.model = replace(WEBCAM, card='Cam "1"\033[2J')
    with webcam(link, '--report', tmp_path / 'report.json') as process:
        output, _ = process.communicate(timeout=120)
    assert process.returncode == 0, output
    text = (tmp_path / 'report.json').read_text()
    report = json.loads(text)
    assert report['camera']['name'] == 'Cam "1"?[2J'
    assert report['camera']['controls']['auto_exposure']['found'] == stream.found[MODE]
    # The shutter is rounded down to 0.1 ms, which at -3 stops is a sixth of it.
    for step, asked in zip(report['steps'], (1, -1, 2, -2, 3, -3), strict=True):
        unit = 1e-4 / (step['shutter'] * step['gain'] * 2 ** step['stops'])
        assert step['stops'] == pytest.approx(asked, abs=np.log2(1 + unit) + 0.05)
    for step in report['steps']:
        assert (step['brightness_knocked'] > 0.45) == (step['stops'] > 0)
        assert step['frames'] >= 1
    assert 'gamma' in report['learnt']
    assert len(read_trace(tmp_path / 'report.json').entries) > 100
    assert not any(secret in text for secret in ('SERIAL42', 'usb-0000', str(tmp_path)))
    assert stream.device.values == stream.found


def test_the_first_camera_is_the_first_node_that_can_be_controlled(plug, monkeypatch):
    from spline_pid.tools.webcam import finding

    _, camera, _ = plug(replace(WEBCAM, capabilities=METADATA)), plug(), plug()
    monkeypatch.setattr(finding, '_DEVICES', f'{camera.path.parent}/video*')
    assert finding.find_camera(None)[0] == str(camera.path)


def test_what_cannot_be_used_gets_one_line(tool, plug):
    for path, words in (('/nowhere/video0', 'plug the camera in'), (__file__, 'is no V4L2 camera'),
                        (plug().path, 'close any program that is using the camera')):
        status, _, error = tool('webcam', path)
        assert (status, error.count('\n')) == (2, 1)
        assert words in error
