"""Coloured light, under which luma would let one channel clip."""

import numpy as np
import pytest

from support.filming import Film, quantised, scene
from support.images import LUMA, encode, mosaic

LAMPS = {'red': (1, 0.04, 0.02), 'blue': (0.04, 0.12, 1), 'under water': (0.08, 0.6, 1)}
STREET = scene('', 64, 48)


def clipped(codes, lamp):
    return (codes[..., np.argmax(lamp)] > 0.99).mean()


@pytest.mark.parametrize('lamp', LAMPS.values(), ids=LAMPS)
@pytest.mark.parametrize('encoding', ['bgr8', 'bayer_grbg16', 'uyvy', 'yuyv', 'nv21', 'nv24'])
def test_the_lit_channel_clips_little_more_and_white_light_is_luma_again(lamp, encoding):
    film = Film(lambda codes: encode(codes, encoding))
    coloured = film.run(STREET * np.float32(lamp), 50)
    white = film.run(STREET, 40)
    assert clipped(coloured, lamp) < clipped(white, lamp) + 0.15
    assert (white @ LUMA).mean() == pytest.approx(0.45, rel=0.05)


def test_real_scenes(scenes):
    for path in scenes:
        radiance, film = scene(path, 48, 24), Film()
        white = film.run(radiance * 8, 40)
        assert film.result.brightness == pytest.approx((white @ LUMA).mean(), abs=0.005), path
        for lamp in LAMPS.values():
            coloured = film.run(radiance * np.float32(lamp), 50)
            assert clipped(coloured, lamp) < clipped(white, lamp) + 0.15, (path, lamp)


def test_the_green_of_a_raw_mosaic_in_white_light_is_no_cast():
    film = Film(lambda codes: quantised(mosaic(codes, 'rggb')), 'bayer_rggb8', gamma=1)
    codes = film.run(STREET * np.float32([0.5, 1, 0.55]) * 8)
    assert (codes @ LUMA).mean() == pytest.approx(0.45, rel=0.05)


def test_a_moving_region_is_read_in_the_lit_channel_too():
    film = Film(lambda codes: encode(codes, 'yuyv'))
    film.exposure.aim((16, 24, 32, 20))
    codes = film.run(STREET * np.float32(LAMPS['red']))
    assert codes[24:44, 16:48, 0].mean() == pytest.approx(0.45, rel=0.08)
