"""A region that moves."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.meter.meter import Meter
from spline_pid.parameters.controller import CONTROLLER
from support.images import ENCODINGS, compress, encode, luma, picture
from support.loops import Between, learnt, trial

RGB = picture()


def meter(region=None, **metering):
    made = Meter(CONTROLLER.settings({f'metering.{name}': v for name, v in metering.items()}))
    made.aim(region)
    return made


@pytest.mark.parametrize('encoding', ENCODINGS)
def test_the_region_is_metered_and_the_backdrop_is_the_ordinary_reading(encoding):
    frame = encode(RGB, encoding, big_endian=True, padding=3)
    aimed = meter(roi=[0, 0.5, 1, 0.5])
    ordinary = aimed.read(frame)
    for x, y, width, height in ((10, 20, 40, 30), (60, 80, 90, 36)):
        aimed.aim((x, y, width, height))
        reading = aimed.read(frame)
        assert reading.brightness == pytest.approx(luma(RGB[y:y + height, x:x + width]), abs=0.005)
        assert reading.levels.mean() == pytest.approx(reading.brightness)
        assert np.array_equal(reading.backdrop.samples, ordinary.samples)
    aimed.aim(None)
    assert aimed.read(frame).backdrop is None


@given(st.sampled_from(['mono8', 'bayer_grbg16', 'rgb8']), st.sampled_from(['average', 'spot']),
       st.tuples(*[st.integers(-40, 40) | st.sampled_from([2 ** 31 - 1, 2 ** 32 - 1])] * 4))
def test_any_region_stays_on_the_frame(encoding, mode, region):
    frame = encode(np.full((9, 11, 3), 0.4), encoding, padding=4)
    assert meter(region, mode=mode).read(frame).brightness == pytest.approx(0.4)


@pytest.mark.parametrize(('region', 'inside'), [
    ((120, 90, 500, 500), np.s_[90:, 120:]), ((-30, -30, 60, 50), np.s_[:20, :30]),
    ((7, 9, 1, 1), np.s_[9:10, 7:8]), ((160, 0, 9, 9), np.s_[:]), ((5, 5, 0, 9), np.s_[:])])
def test_a_region_is_clipped_and_one_with_nothing_left_restores_the_parameter(region, inside):
    assert meter(region).read(encode(RGB, 'rgb8')).brightness == pytest.approx(
        luma(RGB[inside]), abs=0.005)


def test_no_jump_in_even_light_of_any_colour():
    random = np.random.default_rng(0)
    for encoding in ('rgb8', 'bayer_rggb8'):
        frame, aimed = encode(np.ones((120, 160, 3)) * [0.8, 0.3, 0.05], encoding), meter()
        before = aimed.read(frame).brightness
        for region in random.integers(1, 110, (30, 4)).tolist():
            aimed.aim(region)
            assert aimed.read(frame).brightness == pytest.approx(before, abs=1e-6)


def test_stripes_and_checkerboards_read_true():
    aimed = meter((100, 50, 384, 256))
    for cell in (1, 2, 3, 4, 8, 16):
        y, x = np.ogrid[:480, :640]
        for pattern in (x // cell + 0 * y, y // cell + 0 * x, x // cell + y // cell):
            frame = (pattern % 2 * 255).astype(np.uint8)
            assert aimed.read(frame).brightness == pytest.approx(
                frame[50:306, 100:484].mean() / 255, abs=0.012)


@pytest.mark.parametrize('mode', ['average', 'center', 'spot', 'highlight'])
@pytest.mark.parametrize('masked', [False, True])
def test_modes_and_masks_weigh_it_as_they_weigh_the_parameter(tmp_path, mode, masked):
    mask = np.full((60, 80), 255, np.uint8)
    mask[:, :38], mask[30:] = 0, mask[30:] // 4
    cv2.imwrite(str(tmp_path / 'mask.png'), mask)
    metering = {'mode': mode, 'mask': str(tmp_path / 'mask.png') if masked else ''}
    frame = encode(RGB, 'rgb8')
    aimed = meter((40, 30, 80, 60), **metering)
    fixed = meter(roi=[0.25, 0.25, 0.5, 0.5], **metering)
    reading = aimed.read(frame)
    assert reading.brightness == pytest.approx(fixed.read(frame).brightness, abs=0.004)
    assert reading.samples.size == reading.backdrop.samples.size
    assert np.array_equal(aimed.report().weights(160, 120), fixed.report().weights(160, 120))
    aimed.aim((0, 0, 50, 50))
    assert (aimed.read(frame).backdrop is None) == masked, 'the mask hides all of this one'


@pytest.mark.parametrize('side', [16, 64, 400])
def test_a_jpeg_is_addressed_at_full_size_and_keeps_its_backdrop(side):
    pixels = np.full((1080, 1920, 3), 30, np.uint8)
    pixels[501:501 + side, 1203:1203 + side] = 220
    frame = compress(pixels, '.jpg', 'jpeg')
    reading = meter((1203, 501, side, side)).read(frame)
    assert reading.brightness == pytest.approx(220 / 255, abs=0.01)
    assert np.array_equal(reading.backdrop.samples, meter().read(frame).samples)


def test_the_region_outlasts_a_change_of_parameters_and_of_size():
    exposure = AutoExposure()
    exposure.aim((0, 0, 4, 4))
    exposure.configure({'metering.mode': 'center'})
    for side in (8, 64):
        frame = np.zeros((side, side), np.uint8)
        frame[:4, :4] = 51
        assert exposure.update(frame).brightness == 0.2


@pytest.mark.parametrize('seed', [0, 3, 8])
def test_a_region_that_jumps_about_disturbs_no_learning(seed):
    """It lands on a new part of the scene in every frame, from shadow to sky."""
    loop = trial(camera={'sensor.delay_frames': 5, 'sensor.gamma': 1.5})
    random = np.random.default_rng(seed)

    def step(update, image, stamp, frame):
        loop.controller.inner.aim((*random.integers(0, 24, 2).tolist(), 40, 24))
        return update(image, stamp)

    Between(loop, step)
    for light in (0, -3, 0, -2):
        loop.run(40, light)
    assert learnt(loop)['delay_frames'] == 5
    assert learnt(loop)['gamma'] == pytest.approx(1.5, rel=0.15)
