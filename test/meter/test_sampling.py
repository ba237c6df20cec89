import cv2
import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.scene import load_scene
from support.images import BAYER, LUMA, brightness, encode, luma
from support.loops import trial

SIZES = [(640, 480), (1280, 720), (1920, 1080), (641, 479)]
CELLS = (1, 2, 3, 4, 5, 8, 10, 15, 16, 30, 32, 64)


def patterns(width, height):
    for cell in CELLS:
        x = (np.arange(width) // cell % 2).astype(np.uint8)
        y = (np.arange(height) // cell % 2).astype(np.uint8)[:, None]
        yield from (x + 0 * y, y + 0 * x, x ^ y)


@pytest.mark.parametrize('size', [*SIZES, (3840, 2160)])
def test_stripes_and_checkerboards(size):
    exposure = AutoExposure()
    for pattern in patterns(*size):
        assert exposure.update(pattern * 255).brightness == pytest.approx(pattern.mean(), abs=0.01)


@pytest.mark.parametrize('size', SIZES[:3])
def test_coloured_patterns_and_patterned_mosaics(size):
    colours = np.array([(255, 0, 255), (0, 255, 0)], np.uint8)
    colour, bayer = AutoExposure(), AutoExposure()
    for pattern in patterns(*size):
        share = pattern.mean()
        assert colour.update(colours[pattern]).brightness == pytest.approx(
            LUMA @ [1 - share, share, 1 - share], abs=0.01)
        (red, green), (other, blue) = ([pattern[y::2, x::2].mean() for x in (0, 1)] for y in (0, 1))
        assert bayer.update(pattern * 255, encoding='bayer_rggb8').brightness == pytest.approx(
            LUMA @ [red, (green + other) / 2, blue], abs=0.01)


@pytest.mark.parametrize('order', BAYER)
def test_pure_colours_on_a_mosaic(order):
    for colour, weight in zip(np.eye(3), LUMA, strict=True):
        frame = encode(np.ones((480, 640, 3)) * colour, f'bayer_{order}8')
        assert brightness(frame) == pytest.approx(weight, abs=0.001)


def test_real_scenes(scenes):
    for scene in scenes:
        rgb = np.minimum(0.18 * load_scene(scene, 1024, 512), 1) ** (1 / 2.2)
        for encoding in ('rgb8', 'bayer_gbrg8'):
            assert brightness(encode(rgb, encoding)) == pytest.approx(luma(rgb), abs=0.01)


def test_a_small_region_gets_every_sample():
    frame = np.random.default_rng(0).integers(0, 256, (2160, 3840), np.uint8)
    region = [0.5, 0.5, 0.01, 0.01]
    assert brightness(frame, {'metering.roi': region}) == pytest.approx(
        frame[1080:1102, 1920:1958].mean() / 255, abs=0.005)


def test_modes_weigh_the_middle_more_and_more():
    frame = np.zeros((200, 200), np.uint8)
    frame[70:130, 70:130] = 255
    average, center, spot = (brightness(frame, {'metering.mode': mode})
                             for mode in ('average', 'center', 'spot'))
    assert (average, center, spot) == pytest.approx((0.09, 0.224, 1), abs=0.005)


def test_a_region_on_the_road_ignores_the_sky():
    loop = trial({'metering.roi': [0, 0.6, 1, 0.4]})
    loop.run(40)
    loop.camera.scene = loop.camera.scene.copy()
    loop.camera.scene[:28] *= 50
    trace = loop.run(40)
    assert trace[-1] > 0.7
    assert loop.changes(45) == 0


@pytest.mark.parametrize(('mask_side', 'white'), [(400, 255), (100, 1), (800, 65535)])
def test_a_mask_hides_the_surround_of_a_fisheye(tmp_path, mask_side, white):
    def disc(side, radius, value, dtype):
        return cv2.circle(np.zeros((side, side), dtype), (side // 2,) * 2, int(radius * side),
                          value, -1)

    path = str(tmp_path / 'mask.png')
    cv2.imwrite(path, disc(mask_side, 0.28, white, np.uint16 if white > 255 else np.uint8))
    assert brightness(disc(400, 0.3, 120, np.uint8), {'metering.mask': path}) == 120 / 255


def test_an_unusable_mask_is_refused(tmp_path):
    corner = np.zeros((40, 40), np.uint8)
    cv2.imwrite(str(tmp_path / 'black.png'), corner)
    corner[:10, :10] = 255
    cv2.imwrite(str(tmp_path / 'corner.png'), corner)
    (tmp_path / 'text.png').write_text('not a picture')
    for name, reason in (('black', 'empty'), ('corner', 'empty'), ('text', 'not an image'),
                         ('absent', 'cannot be read')):
        with pytest.raises(ValueError, match=reason):
            AutoExposure({'metering.mask': str(tmp_path / f'{name}.png'), 'metering.mode': 'spot'})
