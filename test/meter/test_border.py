"""Letterbox bars and the surround of a fisheye, and dark scenes that have neither."""

import numpy as np
import pytest

from spline_pid.control.meter.meter import Meter
from spline_pid.parameters.controller import CONTROLLER
from support.filming import Film, quantised, scene
from support.images import LUMA, compress

OUTLINES = {
    'letterbox': lambda x, y: abs(y) < 0.7,
    'pillarbox': lambda x, y: abs(x) < 0.45,
    'circle': lambda x, y: np.hypot(x * 16 / 9, y) < 0.95,
    'cropped circle, off centre': lambda x, y: np.hypot((x - 0.06) * 16 / 9, y + 0.08) < 1.4}


def window(outline, width=128, height=72):
    return OUTLINES[outline](*np.meshgrid(np.linspace(-1, 1, width), np.linspace(-1, 1, height)))


def is_whole(report):
    return report.weights(32, 32).all()


@pytest.mark.parametrize('outline', OUTLINES)
@pytest.mark.parametrize(('light', 'black'), [(1 / 60, 0), (30, 16 / 255)])
def test_the_picture_inside_is_on_the_setpoint(outline, light, black):
    inside = window(outline)
    codes = Film(lambda codes: quantised(black + (1 - black) * codes)).run(
        scene('', 128, 72) @ LUMA * inside * light)
    assert black + (1 - black) * codes[inside].mean() == pytest.approx(0.45, rel=0.08)


def test_bars_at_the_black_level_of_a_12_bit_sensor():
    inside = window('letterbox')
    codes = Film(lambda codes: np.rint(240 + 3855 * codes).astype(np.uint16)).run(
        (scene('', 128, 72) @ LUMA).clip(0, 3) * inside / 4, 100)
    assert (240 + 3855 * codes[inside].mean()) / 4095 == pytest.approx(0.45, rel=0.08)


def test_real_scenes_with_a_border_and_without(scenes):
    for path, outline in zip(scenes, 2 * list(OUTLINES), strict=False):
        radiance, inside = scene(path, 128, 72) @ LUMA, window(outline)
        assert 0.4 < Film().run(radiance * inside, 60)[inside].mean() < 0.55, (path, outline)
        for light in np.geomspace(1e-5, 100, 15):
            meter = Meter(CONTROLLER.settings())
            meter.read(quantised((radiance * light) ** (1 / 2.2)))
            assert is_whole(meter.report()), (path, light)


@pytest.mark.parametrize('dark', [np.s_[:40], np.s_[:, :70], np.r_[:20, 52:72]])
def test_a_night_sky_or_a_dark_room_is_metered(dark):
    radiance = scene('', 128, 72) @ LUMA
    radiance[dark] *= 1e-3
    film = Film()
    assert film.run(radiance / 20, 110).mean() == pytest.approx(0.45, rel=0.05)
    assert is_whole(film.exposure.metering)


def test_a_large_jpeg_with_a_caption_until_the_border_goes():
    picture = quantised((0.18 * scene('', 1280, 720)) ** (1 / 2.2))
    inside = window('circle', 1280, 720)
    fisheye = picture * inside[..., None]
    fisheye[10:30, 10:250:3] = 255
    meter = Meter(CONTROLLER.settings())
    first = meter.read(compress(fisheye[..., ::-1], '.jpg', 'jpeg'))
    assert first.brightness == pytest.approx((picture[inside] @ LUMA).mean() / 255, abs=0.015)
    whole = compress(picture[..., ::-1], '.jpg', 'jpeg')
    *_, last = (meter.read(whole) for _ in range(33))
    assert last.basis != first.basis
    assert is_whole(meter.report())


def test_a_region_that_lies_wholly_on_a_bar_is_metered_as_asked():
    meter = Meter(CONTROLLER.settings({'metering.roi': (0, 0, 1, 0.1)}))
    assert meter.read(quantised(0.5 * window('letterbox'))).brightness == 0
