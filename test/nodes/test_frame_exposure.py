"""`frame_exposure` in and `~/exposure` out, with the test as the camera."""

import math

import pytest

pytest.importorskip('rclpy')

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image, JointState

from spline_pid.drivers.reported import reported_exposure
from support.drivers import start_camera, start_controller
from support.graph import Graph, grey_image


class Rig:
    def __init__(self, graph):
        self.graph, self.node = graph, graph.start('controller')
        self.exposures, self._frames = [], 0
        graph.node.create_subscription(JointState, 'ae_controller/exposure', self.exposures.append,
                                       100)
        self._answers = graph.listen('shutter_cmd')
        self._camera = graph.publisher(Image, 'image_raw')
        self._reports = graph.publisher(JointState, 'frame_exposure', qos_profile_sensor_data)
        graph.wait(lambda: self.exposures and self._answers,
                   lambda: self._camera.publish(self.frame()))
        # Late answers to those frames must not pass for answers to the next.
        self._camera.publish(last := self.frame())
        self.taken(last)
        graph.get('ae_controller', 'setpoint')

    def frame(self):
        self._frames += 1
        frame = grey_image(115, 1_700_000_000 + self._frames / 30)
        frame.header.frame_id = 'lens'
        return frame

    def report(self, frame, **values):
        self._reports.publish(JointState(header=frame.header, name=list(values),
                                         position=list(values.values())))

    def send(self, frame):
        """Returns once the frame has its command."""
        count = len(self._answers)
        self._camera.publish(frame)
        self.graph.wait(lambda: len(self._answers) > count)

    def taken(self, frame):
        message, = self.graph.wait(lambda: [m for m in self.exposures if m.header == frame.header])
        return dict(zip(message.name, message.position, strict=True))


@pytest.fixture(scope='module')
def rig():
    with Graph() as graph:
        yield Rig(graph)


@pytest.mark.parametrize('report_first', [True, False])
def test_a_report_is_passed_on_whether_it_leads_or_follows_its_frame(rig, report_first):
    def exchange():
        frame = rig.frame()
        steps = [lambda: rig.report(frame, gain=2.0, shutter=shutter), lambda: rig.send(frame)]
        for step in steps if report_first else steps[::-1]:
            step()
        return rig.taken(frame) == pytest.approx({'shutter': shutter, 'gain': 2, 'iris': 1})

    # The first report is not waited for, and a busy machine can make any one of them late.
    shutter = 0.004 + 0.001 * report_first
    rig.graph.wait(exchange)


def test_a_frame_whose_report_never_comes_still_gets_one_estimate(rig):
    frames = [rig.frame() for _ in range(4)]
    rig.report(frames[0], shutter=0.004, gain=2.0)
    rig.report(grey_image(0, 5), shutter=0.5, gain=99.0)
    for frame in frames:
        rig.send(frame)
    for frame in frames[::-1]:
        assert 0 < rig.taken(frame)['shutter'] < 0.04


def test_a_bad_report_is_explained_and_changes_nothing(rig):
    frame = rig.frame()
    rig.graph.wait(lambda: 'must be seconds' in rig.node.log,
                   lambda: rig.report(frame, shutter=5000.0, gain=1.0))
    rig.report(frame, shutter=0.0, gain=math.nan)
    rig.report(frame, **{f'joint {n}': 1.0 for n in range(4000)}, shutter=3.0)
    rig.send(frame)
    assert 0 < rig.taken(frame)['shutter'] < 0.04
    assert rig.node.process.poll() is None


def test_a_drivers_own_metadata_is_passed_on(graph):
    """It follows each image, and tells of a shutter grid that the driver does not advertise."""
    start_camera(graph, 'camera_ros', scenario='ramp', **{'sensor.shutter_step': 0.0001})
    start_controller(graph, 'camera_ros')
    shutters = []
    graph.node.create_subscription(JointState, 'ae_controller/exposure',
                                   lambda message: shutters.append(message.position[0]), 100)
    graph.wait(lambda: len(set(shutters[-30:])) > 5 and all(
        abs(math.remainder(shutter, 0.0001)) < 1e-9 for shutter in shutters[-30:]))


def test_what_is_absent_or_zero_is_unknown():
    assert reported_exposure(['gain', 'other', 'shutter'], [0, 7, 0.01]) == pytest.approx(
        (math.nan, 0.01, math.nan), nan_ok=True)


@pytest.mark.parametrize(('names', 'positions', 'reason'), [
    (['shutter', 'gain'], [0.01], 'a position for each name'), (['elbow'], [1.0], 'elbow'),
    (['shutter'], [math.inf], 'must be seconds'), (['gain'], [-3.0], 'must be a factor')])
def test_a_malformed_report_names_its_fault(names, positions, reason):
    with pytest.raises(ValueError, match=reason):
        reported_exposure(names, positions)
