"""Frames that are not what their label says, and sound ones that might be taken for such."""

import itertools
import shutil
from contextlib import suppress

import cv2
import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.control.meter.frame import frame_from_array
from spline_pid.control.meter.layouts import LAYOUTS, Shape
from spline_pid.control.meter.meter import Meter
from spline_pid.control.meter.misreading import DepthError, LabelCheck
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.scene import load_scene
from support.filming import Film
from support.images import LUMA, brightness, compress, encode, luma, mosaic, picture

SCENE = load_scene('', 160, 120)
TINTS = (1, (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1))


def exposed(radiance, stops, noise=0.0):
    linear = 0.18 * 2.0 ** stops * radiance + np.random.default_rng(0).normal(
        0, noise, radiance.shape)
    return linear.clip(0, 1) ** (1 / 2.2)


def yuyv(rgb, limited=False):
    y = rgb @ LUMA
    chroma = 0.564 * (rgb[..., 2] - y)
    chroma[:, 1::2] = 0.713 * (rgb[..., 0] - y)[:, ::2]
    planes = [16 + 219 * y, 128 + 224 * chroma] if limited else [255 * y, 128 + 255 * chroma]
    return np.rint(np.dstack(planes)).clip(0, 255).astype(np.uint8)


def finding(pixels, encoding):
    """Raises DepthError."""
    frame = frame_from_array(pixels, encoding)
    check = LabelCheck(Shape(*frame[:2], frame.step, LAYOUTS[encoding.lower()]), encoding)
    check.see(frame, frame.data, may_be_depth=True)
    return check.finding


def depth_map():
    y, x = np.mgrid[:120, :160]
    holes = cv2.resize(np.random.default_rng(0).random((30, 40)), (160, 120)) < 0.25
    return np.where(holes, 0, 900 + 11 * x + 7 * y)


@pytest.mark.parametrize('limited', [False, True])
@pytest.mark.parametrize('stops', [-20, -3, 0, 2, 20])
def test_swapped_yuv_is_named_either_way_round(stops, limited):
    for radiance in (SCENE, SCENE.mean(axis=2, keepdims=True).repeat(3, axis=2)):
        pixels = yuyv(exposed(radiance, stops), limited)
        assert 'metering.encoding to yuyv' in finding(pixels, 'yuv422').advice
        assert 'metering.encoding to uyvy' in finding(pixels[..., ::-1], 'yuv422_yuy2').advice


def assert_sound(radiance):
    for tint, stops, noise in itertools.product(TINTS, (-20, -7, -3, 0, 4, 20), (0, 0.003)):
        rgb = exposed(radiance * tint, stops, noise)
        assert not finding(yuyv(rgb), 'yuyv')
        assert not finding(yuyv(rgb, limited=True)[..., ::-1], 'uyvy')
        if tint != 1:
            continue
        grey = rgb[..., 1]
        assert not finding(grey.astype(np.float32), '32FC1')
        for top, shift in ((65535, 0), (4095, 0), (1023, 6), (255, 8)):
            assert not finding(np.rint(grey * top).astype(np.uint16) << shift, '16UC1')


def test_dark_white_flat_and_coloured_pictures_are_sound():
    assert_sound(SCENE)
    assert_sound(np.ones((24, 32, 3)))


def test_real_scenes_are_sound(scenes):
    for scene in scenes:
        assert_sound(load_scene(scene, 96, 24))


def test_a_deep_fisheye_on_black_is_sound():
    disc = cv2.circle(np.zeros((120, 160), np.uint16), (80, 60), 55, 1, -1)
    assert not finding(disc * (256 + 3000 * exposed(SCENE, 0)[..., 1]).astype(np.uint16), 'mono16')


def test_depth_is_refused_from_the_first_frame_and_a_picture_is_metered_again():
    depth = depth_map()
    metres = np.where(depth, depth / 1000, np.nan).astype(np.float32)
    one_hole = np.where(depth, depth, 1500).astype(np.uint16)
    one_hole[30:90, 60:80] = 0
    for pixels, encoding in ((depth.astype(np.uint16), '16UC1'), (one_hole, '16UC1'),
                             (depth.astype(np.uint16), 'mono16'), (metres, '32FC1'),
                             (metres / 5, '32FC1'), (np.uint16(1500) * (depth > 0), '16UC1')):
        exposure = AutoExposure()
        start = exposure.command
        for _ in range(40):
            with pytest.raises(DepthError, match=f'{encoding}.*looks like depth.*image_topic'):
                exposure.update(pixels, encoding=encoding)
        assert exposure.command == start
        assert exposure.update(np.full((120, 160), 51, np.uint8)).brightness == 0.2


def test_a_stated_bit_depth_says_that_it_is_a_picture():
    assert brightness(depth_map().astype(np.uint16), {'metering.bit_depth': 12}) > 0.3


@pytest.mark.parametrize('name', ['spot_raw.bag', 'spot_compressed.bag'])
def test_of_a_real_robots_streams_only_depth_is_named(data, tmp_path, name):
    bags = pytest.importorskip('spline_pid.tools.replay.bag')
    named = {}
    with bags.open_bag(tmp_path / shutil.copy(data / 'bags' / name, tmp_path)) as bag:
        for message in bag.messages([t for t, kind in bag.kinds.items() if 'Image' in kind]):
            meter = Meter(CONTROLLER.settings())
            named[message.topic] = True
            with suppress(DepthError):
                meter.read(message.frame()[1])
                named[message.topic] = False
    assert len(named) == 4
    assert named == {topic: '/depth/' in topic for topic in named}


@pytest.mark.parametrize('light', [1 / 200, 1, 100])
@pytest.mark.parametrize(('label', 'order'), [('uyvy', 1), ('yuyv', -1)])
def test_swapped_yuv_is_brought_to_the_setpoint(light, label, order):
    film = Film(lambda codes: yuyv(codes)[..., ::order], label)
    assert luma(film.run(SCENE[::2, ::2] * light, 50)) == pytest.approx(0.45, rel=0.05)
    assert f'labelled {label}' in film.exposure.metering.misreading.advice


def test_a_swap_that_comes_later_is_followed_and_the_parameter_ends_the_warning():
    exposure, pixels = AutoExposure(), yuyv(exposed(SCENE, 0))
    for frame, is_wrong in ((pixels[..., ::-1], False), (pixels, True), (pixels[..., ::-1], False),
                            (pixels, True)):
        for _ in range(40):
            result = exposure.update(frame, encoding='yuv422')
        assert result.brightness == pytest.approx(pixels[..., 0].mean() / 255, abs=0.005)
        assert bool(exposure.metering.misreading) == is_wrong
    exposure.configure({'metering.encoding': 'YUYV'})
    assert exposure.update(pixels, encoding='yuv422').brightness == pytest.approx(
        pixels[..., 0].mean() / 255, abs=0.005)
    assert not exposure.metering.misreading


def test_the_encoding_parameter_overrules_any_label():
    rgb = picture()
    raw = encode(rgb, 'bgr8')._replace(encoding='vendor')
    packed = compress((mosaic(rgb, 'rggb') * 255).astype(np.uint8), '.png', 'mono8; png')
    for frame, encoding in ((raw, 'bgr8'), (packed, 'bayer_rggb8')):
        assert brightness(frame, {'metering.encoding': encoding}) == pytest.approx(
            luma(rgb), abs=0.005)
    with pytest.raises(ValueError, match=r"metering\.encoding must be .*yuyv.*got 'yuy2'"):
        AutoExposure({'metering.encoding': 'yuy2'})
