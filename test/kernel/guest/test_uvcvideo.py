"""`webcam` and the node, through a real kernel's uvcvideo, judged by the camera's own state."""

import errno
import os
import signal

import pytest
from programs import ros_driver, spline_pid
from software_camera import (
    APERTURE_PRIORITY,
    AUTO,
    GET,
    MANUAL,
    OUT_OF_RANGE,
    OWN_LEVEL,
    SET,
    WRONG_STATE,
    StallError,
)

SETPOINT = 0.45


def take_over(bench):
    """Return `webcam` in control, and what the camera held before."""
    found = dict(bench.camera.values)
    webcam = bench.start(spline_pid, ['webcam', bench.plug()])
    bench.settle(SETPOINT)
    return webcam, found


def leave(bench, webcam):
    webcam.press('q')
    return bench.status(webcam)


def test_takeover_steps_of_light_and_hand_back(bench):
    camera = bench.camera
    webcam, found = take_over(bench)
    assert camera.values['priority'] == 0
    for camera.light in (2, -3):
        bench.settle(SETPOINT)
    assert camera.values['time'] <= 666
    assert camera.values['gain'] > found['gain']
    assert (leave(bench, webcam), camera.values) == (0, found)


def test_the_node_controls_a_camera_that_a_driver_streams_from(bench, monkeypatch):
    monkeypatch.setenv('ROS_AUTOMATIC_DISCOVERY_RANGE', 'LOCALHOST')
    found, path = dict(bench.camera.values), bench.plug()
    bench.start(ros_driver, path)
    node = bench.start(spline_pid, ['controller', '--ros-args', '-p', f'driver.device:={path}'])
    for bench.camera.light in (0, -2):
        bench.settle(SETPOINT)
    os.kill(node.process.pid, signal.SIGTERM)
    assert (bench.status(node), bench.camera.values) == (0, found)


def test_a_camera_that_returns_to_auto_is_retaken(bench):
    """The kernel's cache goes on saying that it is manual."""
    webcam, found = take_over(bench)
    bench.camera.values['mode'] = APERTURE_PRIORITY
    bench.settle(SETPOINT)
    assert (leave(bench, webcam), bench.camera.values) == (0, found)
    assert 'refusing' not in webcam.output


def test_a_refused_write_is_named_and_control_resumes(bench):
    def refuse(name, request, value):
        if (name, request) == ('time', SET):
            raise StallError(OUT_OF_RANGE)

    camera, accept = bench.camera, bench.camera.on_request
    webcam, found = take_over(bench)
    camera.on_request, camera.light = refuse, 2
    bench.wait(lambda: os.strerror(errno.ERANGE) in webcam.output)
    camera.on_request = accept
    bench.settle(SETPOINT)
    assert (leave(bench, webcam), camera.values) == (0, found)


def test_a_replugged_camera_is_followed_to_another_number(bench):
    webcam, found = take_over(bench)
    with open('/dev/video0', 'rb'):  # This keeps the number taken.
        bench.unplug()
        bench.camera.power_on()
        assert bench.plug(port=1) != '/dev/video0'
        bench.settle(SETPOINT)
    assert (leave(bench, webcam), bench.camera.values) == (0, found)


def test_keys_answer_when_frames_stop(bench, monkeypatch):
    monkeypatch.setenv('OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT', '3600')
    webcam, found = take_over(bench)
    bench.camera.sends_frames, said = False, len(webcam.output)
    bench.wait(lambda: 'no frames' in webcam.output[said:])
    assert (leave(bench, webcam), bench.camera.values) == (0, found)


def test_a_hand_back_that_stumbles_is_tried_again(bench):
    faults = [errno.EPROTO, errno.ETIMEDOUT]

    def stumble(name, request, value):
        if (name, request) == ('mode', SET) and value != MANUAL and faults:
            raise OSError(faults.pop(), 'on the wire')

    webcam, found = take_over(bench)
    bench.camera.on_request = stumble
    assert (leave(bench, webcam), bench.camera.values, faults) == (0, found, [])


def test_a_hand_back_that_fails_says_so(bench):
    def fail(name, request, value):
        if (name, request) == ('mode', SET) and value != MANUAL:
            raise OSError(errno.EPROTO, 'on the wire')

    webcam, _ = take_over(bench)
    bench.camera.on_request = fail
    assert leave(bench, webcam) > 0
    assert os.strerror(errno.EPROTO) in webcam.output
    assert 'Traceback' not in webcam.output


def test_a_mode_that_the_menu_lacks_gives_way_to_one_that_it_has(bench):
    bench.camera.values['mode'] = AUTO
    webcam, found = take_over(bench)
    assert (leave(bench, webcam), bench.camera.values) == (0, found | {'mode': APERTURE_PRIORITY})


@pytest.mark.parametrize('ranges_too', [False, True], ids=['values', 'ranges'])
def test_controls_that_stall_under_auto_are_driven_and_given_back(bench, ranges_too):
    def stall(name, request, value):
        if name in ('time', 'gain') and not camera.is_manual and (ranges_too or request == GET):
            raise StallError(WRONG_STATE)

    camera = bench.camera
    camera.on_request, camera.light = stall, -3
    webcam, found = take_over(bench)
    assert camera.values['gain'] > found['gain']
    webcam.press('a')
    bench.settle(OWN_LEVEL, manual=False)
    webcam.press('a')
    bench.settle(SETPOINT)
    webcam.process.kill()  # The next run knows only what this one has stored.
    bench.status(webcam)
    webcam = bench.start(spline_pid, ['webcam', '/dev/video0'])
    camera.light = -2
    bench.settle(SETPOINT)
    assert (leave(bench, webcam), camera.values) == (0, found)


def test_a_control_that_always_stalls_is_not_blamed_on_permissions(bench):
    def stall(name, request, value):
        if name == 'time':
            raise StallError(WRONG_STATE)

    bench.camera.on_request, bench.camera.values['mode'] = stall, MANUAL
    webcam = bench.start(spline_pid, ['webcam', bench.plug()])
    assert bench.status(webcam) == 2
    assert 'wrong state' in webcam.output
