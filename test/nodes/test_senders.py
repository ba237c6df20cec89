"""Two publishers on the image topic."""

import numpy as np
import pytest

pytest.importorskip('rclpy')

from sensor_msgs.msg import Image

from spline_pid.control.status import Result
from spline_pid.ros.controller.senders import Sender, Senders
from support.graph import SMALL, grey_image

OURS, OTHER = Sender('front', 'rgb8', 640), Sender('rear', 'rgb8', 640)


def admitted(senders, ticks, streams):
    """Of each stream, which is a sender, a first number and a period in ticks of 1/30 s."""
    counts = [0] * len(streams)
    for tick in ticks:
        for index, (sender, first, period) in enumerate(streams):
            if tick % period == 0:
                counts[index] += senders.admits(tick / 30, sender, first + tick // period,
                                                lambda: max(len(streams), 2), False)
    return counts


@pytest.mark.parametrize('rival', [(OTHER, 1, 1), (OURS, 1, 1), (OURS, 9000, 1), (OURS, 1, 10)])
def test_two_from_the_start_are_both_held(rival):
    assert admitted(Senders(), range(600), [(OURS, 1, 1), rival]) == [0, 0]


@pytest.mark.parametrize(('rival', 'before', 'expected'), [
    (OTHER, 0.2, [300, 0]), (OTHER, 0.45, [1, 0]), (OURS, 0.2, [1, 0])])
def test_a_sender_that_has_answered_is_followed_if_it_can_be_told(rival, before, expected):
    senders = Senders()
    admitted(senders, range(60), [(OURS, 100, 1)])
    for brightness in (before, 0.45):
        senders.note_result(Result(1, 0.01, 1, brightness, 0, 0, 0, 0, 'converged'))
    assert admitted(senders, range(60, 360), [(OURS, 100, 1), (rival, 1, 1)]) == expected


def test_a_restart_costs_half_a_second():
    senders = Senders()
    admitted(senders, range(60), [(OURS, 100, 1)])
    assert admitted(senders, range(60, 120), [(OURS, -59, 1)]) == [44]


@pytest.mark.parametrize('follows', [True, False])
def test_another_cameras_white_frames_do_not_darken_ours(graph, follows):
    graph.start('camera', {**SMALL, 'light': -3, 'fps': 60})
    graph.start('controller')
    graph.settle()
    frames, other = [], graph.publisher(Image, 'image_raw')
    graph.node.create_subscription(Image, 'image_raw', frames.append, 10)
    ours = graph.wait(lambda: frames)[0]
    white = grey_image(255)
    if not follows:
        white = Image(header=ours.header, height=ours.height, width=ours.width, step=ours.step,
                      encoding=ours.encoding, data=b'\xff' * len(ours.data))

    def levels():
        means = (np.mean(frame.data) / 255 for frame in frames)
        return [mean for mean in means if mean < 1]

    graph.state('several publishers', lambda: other.publish(white))
    graph.wait(lambda: len(frames) > 150, lambda: other.publish(white))
    assert levels() == pytest.approx([0.45] * len(levels()), abs=0.06)
    if follows:
        assert graph.set('camera_sim', {'light': -1}).successful
        graph.wait(lambda: max(levels()) > 0.6, lambda: other.publish(white))
        graph.wait(lambda: levels()[-1] < 0.5, lambda: other.publish(white))
