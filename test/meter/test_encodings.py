import struct
import zlib
from contextlib import suppress

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.control.meter.picture import small_picture
from spline_pid.errors import FrameError
from support.filming import quantised, scene
from support.images import ENCODINGS, brightness, compress, encode, luma, mosaic, picture

RGB = picture()
BGR8 = np.rint(picture(1280, 960)[..., ::-1] * 255).astype(np.uint8)


@pytest.mark.parametrize('encoding', ENCODINGS)
def test_one_picture_meters_the_same_in_every_encoding(encoding):
    odd = picture(161, 121)
    for rgb, big_endian, padding in ((RGB, False, 0), (odd, True, 7)):
        frame = encode(rgb, encoding, big_endian, padding)
        assert brightness(frame) == pytest.approx(luma(rgb), abs=0.005)
        assert luma(small_picture(frame)) == pytest.approx(luma(rgb), abs=0.005)


@given(st.sampled_from(ENCODINGS), st.integers(1, 5), st.integers(1, 5), st.integers(0, 3))
def test_tiny_frames(encoding, width, height, padding):
    frame = encode(np.full((height, width, 3), 0.4), encoding, padding=padding)
    assert brightness(frame) == pytest.approx(0.4, abs=0.003)


def test_padding_is_not_metered():
    frame = RawFrame(6, 2, 'mono8', False, 8, bytes([50] * 6 + [255] * 2) * 2)
    assert brightness(frame) == pytest.approx(50 / 255)


@pytest.mark.parametrize('bits', [10, 12, 14])
def test_fewer_bits_in_sixteen(bits):
    frame = encode(RGB, 'bayer_rggb16', bits=bits)
    assert brightness(frame, {'metering.bit_depth': bits}) == pytest.approx(luma(RGB), abs=0.005)


def test_arrays_of_any_stride():
    rgb8 = np.rint(RGB * 255).astype(np.uint8)
    assert brightness(rgb8[::-1, ::2]) == pytest.approx(luma(RGB), abs=0.005)
    assert AutoExposure().update(rgb8[..., ::-1], encoding='bgr8').brightness == brightness(rgb8)


def test_floats_are_clipped_and_nan_is_left_out():
    frame = np.tile(np.array([np.nan, np.inf, -1, 0.5], np.float32), (8, 4))
    assert brightness(frame) == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(('extension', 'stated'), [
    ('.jpg', 'jpeg'), ('.jpg', 'jpg'), ('.jpg', 'JPEG'), ('.jpg', ''),
    ('.jpg', 'rgb8; jpeg compressed bgr8'), ('.jpg', 'bgr8; jpeg compressed '),
    ('.jpg', 'yuv422; jpeg compressed mono8'), ('.png', 'png'), ('.png', 'jpeg'),
    ('.png', 'rgb8; png compressed bgr8'), ('.png', 'bgra8; png compressed ')])
def test_compressed_colour(extension, stated):
    expected = luma(BGR8[..., ::-1] / 255)
    assert brightness(compress(BGR8, extension, stated)) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(('pixels', 'extension', 'stated'), [
    ((RGB[..., ::-1] * 65535).astype(np.uint16), '.png', 'rgb16; png compressed bgr16'),
    (cv2.cvtColor((RGB * 255).astype(np.uint8), cv2.COLOR_RGB2GRAY), '.jpg',
     'mono8; jpeg compressed '),
    ((mosaic(RGB, 'grbg') * 255).astype(np.uint8), '.png', 'bayer_grbg8; png compressed ')])
def test_compressed_deep_grey_and_mosaic(pixels, extension, stated):
    assert brightness(compress(pixels, extension, stated)) == pytest.approx(luma(RGB), abs=0.005)


@pytest.mark.parametrize('size', [(320, 240), (1280, 720)])
def test_a_jpeg_that_has_lost_a_packet_is_refused(size):
    whole = compress(quantised((0.18 * scene('', *size)) ** (1 / 2.2)), '.jpg', 'jpeg').data
    exposure = AutoExposure()
    sound = exposure.update(CompressedFrame('jpeg', whole)).brightness
    spoilt = 0
    for start in np.linspace(700, len(whole) - 1400, 40).astype(int):
        with suppress(FrameError):
            lossy = CompressedFrame('jpeg', whole[:start] + whole[start + 1400:])
            spoilt += abs(exposure.update(lossy).brightness / sound - 1) > 0.03
    assert spoilt <= 2


@pytest.mark.parametrize('options', [[], [cv2.IMWRITE_JPEG_PROGRESSIVE, 1],
                                     [cv2.IMWRITE_JPEG_RST_INTERVAL, 3]])
def test_a_jpeg_that_ends_in_the_decoders_own_grey_is_sound(options):
    data = cv2.imencode('.jpg', np.full((480, 640, 3), 128, np.uint8), options)[1].tobytes()
    assert brightness(CompressedFrame('jpeg', data + bytes(100))) == 128 / 255


def oversized_png():
    header = b'IHDR' + struct.pack('>IIBBBBB', 30_000, 30_000, 8, 2, 0, 0, 0)
    return b'\x89PNG\r\n\x1a\n' + struct.pack('>I', 13) + header + struct.pack(
        '>I', zlib.crc32(header))


def oversized_jpeg():
    data = bytearray(compress(BGR8[:16, :16], '.jpg', '').data)
    struct.pack_into('>HH', data, data.index(b'\xff\xc0') + 5, 60_000, 60_000)
    return bytes(data)


BAD_FRAMES = [
    (RawFrame(0, 0, 'mono8', False, 0, b''), 'empty'),
    (RawFrame(640, 480, 'rgb8', False, 1920, bytes(30)), 'short data'),
    (RawFrame(4, 4, 'nv12', False, 4, bytes(16)), 'short data'),
    (RawFrame(4, 4, 'yuyv', False, 4, bytes(32)), 'impossible step'),
    (RawFrame(4, 4, 'hsv8', False, 12, bytes(48)), "unknown encoding 'hsv8'"),
    (RawFrame(2 ** 31, 2 ** 31, 'mono8', False, 2 ** 31, bytes(4)), 'size limit'),
    (np.full((4, 4), np.nan, np.float32), 'NaN'),
    (np.zeros((4, 4), np.int64), 'uint8 or uint16'),
    (CompressedFrame('16UC1; compressedDepth png', bytes(40)), 'depth'),
    (CompressedFrame('jpeg', b''), 'empty'),
    (CompressedFrame('h264', bytes(40)), 'neither JPEG nor PNG'),
    (CompressedFrame('jpeg', b'\xff\xd8' + bytes(40)), 'undecodable'),
    (CompressedFrame('png', compress(BGR8[:64], '.png', '').data[:200]), 'undecodable'),
    (CompressedFrame('png', oversized_png()), 'size limit'),
    (CompressedFrame('jpeg', oversized_jpeg()), 'size limit'),
]


@pytest.mark.parametrize(('frame', 'reason'), BAD_FRAMES)
def test_a_bad_frame_names_its_fault_and_leaves_no_trace(frame, reason):
    disturbed, calm = AutoExposure(), AutoExposure()
    good = encode(RGB / 2, 'rgb8')
    assert disturbed.update(good, 1) == calm.update(good, 1)
    with pytest.raises(ValueError, match=reason):
        disturbed.update(frame, 1.01)
    assert disturbed.update(good, 1.03) == calm.update(good, 1.03)
