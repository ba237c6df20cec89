"""Fewer bits than 16 in 16-bit pixels."""

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.control.meter.meter import Meter
from spline_pid.parameters.controller import CONTROLLER
from support.filming import Film, scene
from support.images import LUMA, mosaic

STREET = scene('', 80, 60) @ LUMA
WALL = np.ones((48, 64))


def words(top, black=0, shift=0):
    return lambda codes: np.rint(black + codes * (top - black)).astype(np.uint16) << shift


@pytest.mark.parametrize(('top', 'full'), [(255, 255), (959, 1023), (4094, 4095), (16383, 16383)])
@pytest.mark.parametrize(('radiance', 'light'), [(STREET, 1 / 30), (STREET, 60), (WALL, 1)])
def test_the_picture_rests_on_the_setpoint_of_its_own_full_scale(top, full, radiance, light):
    codes = Film(words(top)).run(radiance * light, 100)
    assert codes.mean() * top / full == pytest.approx(0.45, rel=0.05)


def test_real_scenes_on_a_linear_mosaic_with_a_black_level(scenes):
    for path in scenes:
        film = Film(lambda codes: words(4095, 240)(mosaic(codes, 'rggb')), 'bayer_rggb16', gamma=1)
        codes = film.run(scene(path, 96, 48), 90)
        assert (240 + 3855 * (codes @ LUMA).mean()) / 4095 == pytest.approx(0.45, rel=0.1), path


def test_a_clipping_level_with_noise_on_it_is_found():
    speckle = np.random.default_rng(0).normal(0, 8, STREET.shape)
    codes = Film(lambda codes: np.rint(3500 * codes + speckle + 40).astype(np.uint16)).run(STREET)
    assert (40 + 3500 * codes.mean()) / 4095 == pytest.approx(0.45, rel=0.05)


@pytest.mark.parametrize(('radiance', 'noise'), [(STREET.clip(0, 3), 1e-4), (WALL, 1e-4),
                                                 (STREET.clip(0, 1), 0), (WALL, 0)])
@pytest.mark.parametrize('start', [245, 1000, 4000])
def test_a_dark_stream_of_16_bits_is_brightened(radiance, noise, start):
    light = radiance / radiance.max() * start / 65535 / 0.18
    codes = Film(words(65535), gamma=1, noise=noise, parameters={'gain.max': 64}).run(light, 140)
    assert codes.mean() == pytest.approx(0.45, rel=0.05)


@pytest.mark.parametrize(('top', 'black', 'shift'), [(4095, 240, 0), (4095, 240, 4), (1023, 60, 6),
                                                     (255, 15, 8)])
def test_the_black_level_behind_a_lens_cap_is_not_taken_for_white(top, black, shift):
    random = np.random.default_rng(0)
    meter = Meter(CONTROLLER.settings())
    for spread in (0.35, 0.5, 2, 8):
        frame = np.rint(random.normal(black, spread, WALL.shape)).clip(0, top).astype(np.uint16)
        assert meter.read(frame << shift).brightness < 0.07


def test_the_scale_outlasts_a_new_region_and_stray_pixels_but_not_deeper_data():
    meter, ramp = Meter(CONTROLLER.settings()), np.linspace(0, 1, 19200).reshape(120, 160)
    first = meter.read(words(4095)((2 * ramp).clip(0, 1)))
    unclipped = words(2000)(ramp)
    unclipped[0, :4] = 65535
    assert meter.read(unclipped).basis == first.basis
    meter.configure(CONTROLLER.settings({'metering.roi': (0, 0, 0.5, 1)}))
    before, after = meter.read(unclipped), meter.read(words(9000)(ramp))
    assert (before.full_scale, after.full_scale) == (4095, 65535)
    assert len({first.basis, before.basis, after.basis}) == 3


@pytest.mark.parametrize(('bits', 'brightness'), [(16, 1 / 16), (14, 1 / 4), (10, 1)])
def test_a_stated_depth_wins_and_one_too_small_is_named(bits, brightness):
    exposure = AutoExposure({'metering.bit_depth': bits})
    assert exposure.update(words(4095)(WALL)).brightness == pytest.approx(brightness, rel=0.01)
    assert ('raise metering.bit_depth' in exposure.metering.hint) == (bits == 10)
