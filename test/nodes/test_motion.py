"""What `max_blur` makes of its two topics, without a node."""

import math
import struct
from types import SimpleNamespace

import pytest

from spline_pid.motion import Motion


def info(focal=500.0, binning=0):
    return SimpleNamespace(k=[focal, 0, 0, 0, focal, 0, 0, 0, 1], binning_x=binning,
                           binning_y=binning)


def stream(motion, start, seconds, rate=2.0, lag=0.0, variance=0.0, calibration=None):
    for frame in range(10 * start, 10 * (start + seconds)):
        if rate is not None:
            motion.rotation(100 + frame / 10 - lag, 0, rate, 0, variance)
        if calibration:
            motion.calibration(calibration)
        speed = motion.at_frame(100 + frame / 10)
    return speed


def test_the_fastest_sample_between_frames_counts_about_any_axis():
    motion = Motion('/imu', '/info')
    motion.calibration(info(1000, binning=2))
    for rates in ((0, 0, 0.1), (1.2, -1.6, 0), (math.nan, 0, 0), (0, 0.1, 0)):
        motion.rotation(0, *rates, 0)
    assert [motion.at_frame(5), motion.at_frame(5.1)] == pytest.approx([1000, 50])


@pytest.mark.parametrize(('trouble', 'fault'), [
    ({'rate': None}, '/imu has fallen silent'), ({'rate': math.inf}, '/imu has an angular'),
    ({'lag': 3}, '/imu is stale'), ({'variance': -1}, '/imu marks'),
    ({'calibration': None}, '/info has fallen silent'),
    ({'calibration': info(0)}, '/info has no focal'),
    ({'calibration': info(math.nan)}, '/info has a')])
def test_a_fault_names_its_topic_and_passes(trouble, fault):
    motion, sound = Motion('/imu', '/info'), {'calibration': info()}
    assert stream(motion, 0, 1, **sound) == 1000
    assert stream(motion, 1, 3, **{**sound, **trouble}) is None
    assert [text[:len(fault)] for text in motion.faults] == [fault]
    assert (stream(motion, 4, 1, **sound), motion.faults) == (1000, [])


@pytest.mark.parametrize(('times', 'latched'), [(1, False), (5, True)])
def test_a_calibration_that_is_sent_once_or_latched_is_kept(times, latched):
    motion = Motion('/imu', '/info')
    for _ in range(times):
        motion.calibration(info(), latched)
    assert stream(motion, 0, 10) == 1000


@pytest.mark.parametrize('frame_id', ['', 'imu', 'imu_', 'imu_link_0'])
def test_serialised_messages_are_read_as_rclpy_writes_them(frame_id):
    pytest.importorskip('rclpy')
    from rclpy.serialization import serialize_message
    from sensor_msgs.msg import Imu

    imu, motion = Imu(), Motion('/imu', '/info')
    imu.header.frame_id, imu.angular_velocity.x, imu.angular_velocity.z = frame_id, 3.0, -4.0
    motion.calibration(info())
    motion.serialised_imu(serialize_message(imu)[:60])
    assert (motion.at_frame(1), motion.faults) == (None, ['/imu carries damaged messages'])
    motion.serialised_imu(serialize_message(imu))
    assert motion.at_frame(1) == 2500


def test_big_endian_cdr_2_aligns_doubles_to_four_bytes():
    motion = Motion('/imu', '/info')
    motion.calibration(info())
    motion.serialised_imu(b'\0\6\0\0' + struct.pack('>iII8s37d', 0, 0, 5, b'imu_', *[0] * 13, 2,
                                                    *[0] * 23))
    assert motion.at_frame(1) == 1000
