import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.meter import Meter
from spline_pid.parameters.controller import CONTROLLER
from support.filming import Film
from support.loops import grey_trial


def meter(**changes):
    return Meter(CONTROLLER.settings({'metering.mode': 'peak', **{
        f'metering.{name}': value for name, value in changes.items()}}))


def picture(x=30, y=20, width=64, height=48):
    """A spot of 102, 5 pixels across, with a hot pixel and a hot pair on a surround of 5."""
    pixels = np.full((height, width), 5, np.uint8)
    pixels[8, 8] = pixels[40, 50:52] = 255
    rows, columns = np.ogrid[:height, :width]
    pixels[(rows - y) ** 2 + (columns - x) ** 2 <= 6] = 102
    return pixels


VGA = meter()


@given(st.integers(0, 639), st.integers(0, 479))
def test_a_spot_is_found_anywhere_and_hot_pixels_are_none(x, y):
    assert VGA.read(picture(x, y, 640, 480)).brightness == pytest.approx(0.4)


@pytest.mark.parametrize('end', [(60, 5), (5, 44), (44, 44)])
def test_a_red_line_one_pixel_wide_is_a_spot(end):
    pixels = cv2.line(np.zeros((48, 64, 3), np.uint8), (5, 5), end, (102, 0, 0))
    assert meter().read(pixels).brightness == pytest.approx(0.4)


@pytest.mark.parametrize(('encoding', 'pack'), [
    ('rgba8', lambda grey: np.dstack([grey, grey, grey, 0 * grey + 255])),
    ('uyvy', lambda grey: np.dstack([0 * grey + 128, grey])),
    ('mono16', lambda grey: (grey * np.uint16(257)).astype('>u2')),
    ('32FC1', lambda grey: np.where(grey == 5, np.nan, grey / 255).astype(np.float32)),
    ('bayer_rggb8', lambda grey: grey * np.tile(np.uint8([[1, 0], [0, 0]]), (24, 32)))])
def test_every_kind_of_pixel(encoding, pack):
    for x, y in ((30, 20), (31, 21)):
        assert meter().read(pack(picture(x, y)), encoding).brightness == pytest.approx(0.4)


def test_padding_is_no_spot_and_a_jpeg_is_not_reduced():
    padded = np.hstack([picture() * np.uint16(4), np.full((48, 8), 1023, np.uint16)])
    rows = np.hstack([padded.view(np.uint8), np.full((48, 1), 255, np.uint8)])
    frame = RawFrame(64, 48, 'mono16', False, rows.shape[1], rows.tobytes())
    assert meter(bit_depth=10).read(frame).brightness == pytest.approx(0.4, rel=0.01)
    jpeg = cv2.imencode('.jpg', picture(600, 500, 1280, 960))[1].tobytes()
    assert meter().read(CompressedFrame('jpeg', jpeg)).brightness == pytest.approx(0.4, rel=0.05)


def test_the_region_the_mask_and_a_moving_region_all_hide_a_brighter_spot(tmp_path):
    pixels, mask = picture(), np.full((24, 32), 255, np.uint8)
    pixels[2:9, 52:59], mask[:6, 24:] = 204, 0
    cv2.imwrite(str(tmp_path / 'mask.png'), mask)
    aimed = meter()
    aimed.aim((20, 10, 20, 20))
    meters = meter(), meter(roi=(0, 0, 0.7, 1)), meter(mask=str(tmp_path / 'mask.png')), aimed
    assert [each.read(pixels).brightness for each in meters] == pytest.approx([0.8, 0.4, 0.4, 0.4])


@pytest.mark.parametrize('side', [1, 2, 3])
def test_tiny_frames(side):
    assert meter().read(np.full((side, side), 51, np.uint8)).brightness == pytest.approx(0.2)


@pytest.mark.parametrize(('surround', 'setpoint', 'gamma'),
                         [(1 / 300, 0.45, 2.2), (0, 0.45, 2.2), (1 / 300, 0.8, 1)])
def test_the_spot_is_held_at_the_setpoint(surround, setpoint, gamma):
    loop = grey_trial(camera={'sensor.gamma': gamma})
    loop.controller = AutoExposure({'metering.mode': 'peak', 'setpoint': setpoint})
    radiance = np.select([picture() == 102, picture() == 255], [1, 1e4], surround)
    loop.camera.scene = np.dstack([radiance] * 3).astype(np.float32)
    for light, frames in ((0, 40), (4, 25), (1, 25)):
        loop.run(frames, light)
        assert loop.pixels[19:22, 29:32].mean() / 255 == pytest.approx(setpoint, rel=0.1)


@pytest.mark.parametrize(('encoding', 'black', 'white', 'full'), [
    ('yuyv', 16, 235, 255), ('mono8', 16, 235, 255), ('yuyv', 0, 255, 255),
    ('mono16', 0, 959, 1023)])
def test_a_spot_that_clips_short_of_full_scale_is_not_at_rest(encoding, black, white, full):
    def pack(codes):
        luma = np.rint(black + (white - black) * codes).astype('u1' if full == 255 else 'u2')
        return np.dstack([luma, np.full_like(luma, 128)]) if encoding == 'yuyv' else luma

    film = Film(pack, encoding, {'metering.mode': 'peak', 'setpoint': 0.9}, noise=0.001)
    spot = film.run(np.where(picture() == 102, 24 / 0.18, 0.01), 120)[19:22, 29:32].mean()
    assert spot < 1
    assert (black + (white - black) * spot) / full == pytest.approx(0.9, rel=0.04)
