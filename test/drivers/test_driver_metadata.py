"""What drivers say that each frame was taken with, and what becomes of it."""

import json
import math
import random

import pytest

pytest.importorskip('rclpy')

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.serialization import serialize_message
from sensor_msgs.msg import TimeReference

from spline_pid.drivers.metadata import MAX_METADATA_BYTES, MetadataError, read_report

PATHS = (('shutter', 'source.time'), ('gain', 'source.gain'))
OWN = {'driver.metadata.topic': 'told', 'driver.metadata.type': 'sensor_msgs/msg/TimeReference',
       'driver.metadata.shutter': 'source.time', 'driver.metadata.gain': 'source.gain'}


def watch_reports(rig):
    reports, report = [], rig.exposure.report
    rig.exposure.report = lambda *values: (reports.append(values), report(*values))
    return reports


def told(rig, text):
    message = TimeReference(source=text)
    message.header.stamp = rig.stamp
    return message


@pytest.fixture
def teller(rig):
    """Publishes for a camera that is under control, whatever the test likes."""
    publisher = rig.add_driver('camera_aravis2').node.create_publisher(TimeReference, 'told', 1)
    rig.control('camera_aravis2', **OWN)
    rig.settle()
    return publisher


@pytest.mark.parametrize('profile', ['realsense_infra', 'spinnaker', 'camera_ros', 'orbbec',
                                     'realsense'])
def test_each_frame_is_reported_with_its_stamp(rig, profile):
    driver = rig.add_driver(profile)
    rig.control(profile)
    rig.settle()
    reports = watch_reports(rig)
    driver.camera.configure({'light': -6})
    for _ in range(25):
        rig.run(1)
        stamp, shutter, gain = reports.pop()
        assert stamp == pytest.approx(rig.stamp.sec + rig.stamp.nanosec * 1e-9, abs=1e-7)
        assert shutter == pytest.approx(driver.camera.applied.shutter, rel=0.01)
        # The profile's gain law is a guess for some, but it is the same in both directions.
        assert math.log(gain) == pytest.approx(math.log(driver.camera.applied.gain), 0.4, 0.01)
    assert gain > 1.5


@pytest.mark.parametrize(('text', 'values'), [
    ('{"time": 40, "gain": 0}', {'shutter': 40, 'gain': 0}), ('{"time": "40"}', {'shutter': 40}),
    ('{"time": 0, "gain": 0}', {}), ('{"time": -1}', {}), ('{"gain": 3}', {}), ('null', {}),
    ('{"time": NaN}', {}), ('{"time": 1e999}', {}), ('{"time": true}', {}), ('{"time": [4]}', {}),
    ('{"time": 1%s}' % ('0' * 400), {})], ids=lambda value: str(value)[:24])
def test_missing_zero_and_impossible_values_are_left_out(text, values):
    assert read_report(TimeReference(source=text), PATHS).values == values


def test_mangled_text_is_read_or_refused():
    chance = random.Random(11)
    good = json.dumps({'frame': 7, 'time': 156, 'gain': 16, 'domain': 'x', 'more': [{'time': 1}]})
    pieces = ['', '[' * 5000, '{"time":', '"', '-', 'e', '9' * 5000, '\\u', '\0', '\ud800', ']']
    outcomes = set()
    for _ in range(1500):
        text = good
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.randint(0, 2):]
        pairs = DiagnosticArray(status=[DiagnosticStatus(values=[KeyValue(key='k', value=text)])])
        for message, paths in ((TimeReference(source=text), PATHS),
                               (pairs, [('shutter', 'status.values.k.time')])):
            try:
                values = read_report(message, paths).values
            except MetadataError as error:
                outcomes.add(len(str(error)) < 300 and 'refused')
            else:
                outcomes.add(all(map(math.isfinite, values.values())) and 'read')
    assert outcomes == {'read', 'refused'}


def test_mangled_messages_do_not_disturb_control(rig, teller):
    chance = random.Random(12)
    for _ in range(100):
        data = bytearray(serialize_message(told(rig, '{"time": 1e300, "gain": 1e300}')))
        for _ in range(chance.randint(0, 3)):
            data[chance.randrange(4, len(data))] = chance.choice([0, 0x7f, 0xff])
        teller.publish(bytes(data[:chance.choice([len(data), chance.randrange(8, len(data))])]))
        assert rig.run(1) == pytest.approx(0.45, rel=0.05)


@pytest.mark.parametrize(('text', 'reason'), [
    (' ' * MAX_METADATA_BYTES, f'over the limit of {MAX_METADATA_BYTES}'),
    ('time=4', "'time=4' is not JSON")], ids=['large', 'not JSON'])
def test_what_cannot_be_read_is_refused_with_the_reason(rig, teller, text, reason):
    rig.until(lambda: teller.publish(told(rig, text)) or rig.faults)
    assert reason in rig.faults['bad metadata']
    rig.step(-2)
    rig.settle(seconds=2)
    assert not rig.faults


@pytest.mark.parametrize(('changes', 'reason'), [
    ({'driver.metadata.gain': 'sauce.gain'}, 'TimeReference has no field sauce'),
    ({'driver.metadata.topic': 'image_raw'}, 'that is the image topic'),
    ({'driver.metadata.topic': '/parameter_events'}, 'cannot be subscribed to as'),
    ({'driver.metadata.type': 'acme_msgs/msg/Metadata'}, '')])
def test_control_goes_on_under_a_description_that_does_not_fit(rig, changes, reason):
    rig.add_driver('camera_aravis2', light=-2)
    rig.control('camera_aravis2', **OWN | changes)
    rig.settle()
    assert reason in rig.faults['bad metadata'] if reason else not rig.faults


@pytest.mark.parametrize('time', [0, 2000], ids=['zero', 'stuck'])
def test_control_goes_on_under_reports_that_say_nothing(rig, teller, time):
    for light in (-2, 1):
        rig.drivers[0].camera.configure({'light': light})
        for _ in range(90):
            teller.publish(told(rig, json.dumps({'time': time, 'gain': 0})))
            rig.run(1)
        assert rig.levels[-20:] == pytest.approx([0.45] * 20, rel=0.05)
    assert not rig.faults


def test_another_camera_on_the_same_topic_does_not_decide_the_takeover(rig):
    rig.add_driver('camera_ros', light=2)
    rig.add_driver('camera_ros', namespace='/other', light=-6)
    rig.settle(level=0.5)
    rig.control('camera_ros')
    assert rig.run(50) == pytest.approx([0.475] * 50, abs=0.05)
    assert rig.step(0, frames=30)[0] <= 8


def test_with_reports_a_delay_that_varies_costs_little(rig):
    rig.add_driver('realsense_infra', **{'sensor.delay_frames': 2, 'sensor.delay_jitter': 4})
    rig.control('realsense_infra')
    rig.settle()
    steps = [rig.step(light, frames=30) for light in (-2, 1, -3, -1, 2, 0)]
    assert max(frames for frames, _ in steps) <= 13, steps
    assert max(overshoot for _, overshoot in steps) <= 0.05, steps
