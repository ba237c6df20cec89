"""The `roi` topic, and the picture that shows what is metered."""

import array

import numpy as np
import pytest

pytest.importorskip('rclpy')

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image, RegionOfInterest

from spline_pid import AutoExposure
from spline_pid.annotation import annotated
from spline_pid.control.meter.frame import frame_from_array
from support.graph import grey_image
from support.images import ENCODINGS, compress, encode, picture

RED, BLUE, YELLOW, GREEN = (255, 60, 60), (70, 130, 255), (255, 210, 50), (60, 220, 90)


def halves():
    """Dark on the left, bright on the right."""
    return grey_image(0, 12.5, data=array.array('B', ([51] * 4 + [153] * 4) * 6))


@pytest.mark.parametrize('qos', [10, qos_profile_sensor_data], ids=['reliable', 'best effort'])
def test_a_region_is_followed_clipped_and_withdrawn(graph, qos):
    graph.start('controller')
    heard = graph.listen('ae_controller/brightness')
    camera = graph.publisher(Image, 'image_raw')
    tracker = graph.publisher(RegionOfInterest, 'roi', qos)
    for x, width, brightness in ((0, 3, 0.2), (5, 900, 0.6), (0, 0, 0.4), (2 ** 32 - 6, 8, 0.2)):
        region = RegionOfInterest(x_offset=x, width=width, height=4)
        graph.wait(lambda wanted=brightness: heard[-1:] == [pytest.approx(wanted)],
                   lambda region=region: (tracker.publish(region), camera.publish(halves())))


def test_the_debug_image_is_published_with_the_frames_header(graph):
    graph.start('controller')
    camera, frame, shown = graph.publisher(Image, 'image_raw'), halves(), []
    frame.header.frame_id = 'lens'
    graph.node.create_subscription(Image, 'ae_controller/debug_image', shown.append, 1)
    image = graph.wait(lambda: shown, lambda: camera.publish(frame))[0]
    assert (image.header, image.encoding) == (frame.header, 'rgb8')
    pixels = np.reshape(image.data, (image.height, image.width, 3))
    assert pixels[100, [50, 300], 0].tolist() == [51, 153]


def test_it_shows_the_region_clipping_and_the_setpoint():
    pixels = np.full((288, 384), 100, np.uint8)
    pixels[60:80, 110:130], pixels[60:80, 150:170] = 255, 0
    exposure = AutoExposure({'setpoint': 0.75})
    exposure.aim((100, 50, 100, 100))
    shown = annotated(frame_from_array(pixels), exposure, exposure.update(pixels))
    assert [tuple(shown[y, x]) for x, y in ((120, 70), (160, 70), (100, 100), (199, 100))] == [
        RED, BLUE, YELLOW, YELLOW]
    assert shown[100, [50, 150], 0].tolist() == [40, 100]
    assert np.flatnonzero((shown[310] == GREEN).all(axis=1)).mean() == pytest.approx(
        0.75 * 384, abs=8)


@pytest.mark.parametrize('size', [(160, 120), (1, 1), (2000, 2), (2, 900)])
def test_any_frame_can_be_shown(size):
    rgb, exposure = picture(*size), AutoExposure({'metering.mode': 'spot'})
    for frame in (*(encode(rgb, encoding) for encoding in ENCODINGS[::4]),
                  compress((rgb * 255).astype(np.uint8), '.jpg', 'jpeg')):
        shown = annotated(frame, exposure, exposure.update(frame), 'no images')
        assert shown.shape[0] <= 400
        assert (shown.shape[1:], shown.dtype) == ((384, 3), np.uint8)
