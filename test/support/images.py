"""One RGB picture in every encoding, written without the package's own layout table."""

import cv2
import numpy as np

from spline_pid import AutoExposure
from spline_pid.control.meter.frame import CompressedFrame, RawFrame

LUMA = np.array([0.299, 0.587, 0.114])
BAYER = ('rggb', 'bggr', 'gbrg', 'grbg')
ENCODINGS = [
    *(f'{name}{bits}' for bits in (8, 16)
      for name in ('mono', 'rgb', 'bgr', 'rgba', 'bgra', *(f'bayer_{order}' for order in BAYER))),
    'uyvy', 'yuv422', 'yuyv', 'yuv422_yuy2', 'nv12', 'nv21', 'nv24', '8UC1', '8UC3', '16UC1',
    '32FC1']


def picture(width=160, height=120):
    """Smooth and strongly tinted, so that swapped channels show. Values 0..1."""
    y, x = np.mgrid[:height, :width]
    return np.stack([0.6 + 0.35 * np.sin(x / 17), 0.35 + 0.3 * y / height,
                     0.1 + 0.08 * np.cos((x + y) / 23)], axis=-1)


def luma(rgb):
    return float((rgb @ LUMA).mean())


def mosaic(rgb, order):
    out = np.empty(rgb.shape[:2])
    for site, colour in enumerate(order):
        where = np.s_[site // 2::2, site % 2::2]
        out[where] = rgb[where][..., 'rgb'.index(colour)]
    return out


def encode(rgb, encoding, big_endian=False, padding=0, bits=None):
    height, width = rgb.shape[:2]
    grey, opaque = rgb @ LUMA, np.ones((height, width))
    u, v = 0.5 + 0.564 * (rgb[..., 2] - grey), 0.5 + 0.713 * (rgb[..., 0] - grey)
    chroma = u.copy()
    chroma[:, 1::2] = v[:, :-1:2]
    name = {'8UC3': 'bgr'}.get(encoding, encoding.removesuffix('8').removesuffix('16'))
    if name.startswith('bayer_'):
        values = mosaic(rgb, name[6:])
    elif name in ('rgb', 'bgr', 'rgba', 'bgra'):
        values = np.dstack([opaque if c == 'a' else rgb[..., 'rgb'.index(c)] for c in name])
    elif name in ('uyvy', 'yuv422'):
        values = np.dstack([chroma, grey])
    elif name in ('yuyv', 'yuv422_yuy2'):
        values = np.dstack([grey, chroma])
    else:
        values = grey
    order = '>' if big_endian else '<'
    if encoding == '32FC1':
        stored = values.astype(f'{order}f4')
    elif '16' in encoding:
        stored = np.rint(values * (2 ** (bits or 16) - 1)).astype(f'{order}u2')
    else:
        stored = np.rint(values * 255).astype('u1')
    rows = np.pad(stored.reshape(height, -1).view('u1'), ((0, 0), (0, padding)),
                  constant_values=255)
    data = rows.tobytes()
    if encoding.startswith('nv'):
        pairs = np.dstack([v, u] if encoding == 'nv21' else [u, v])
        halved = encoding != 'nv24'
        pairs = pairs[::2, ::2] if halved else pairs
        plane = np.zeros((len(pairs), 2 * rows.shape[1]), 'u1')
        plane[:, :pairs[0].size] = np.rint(pairs * 255).reshape(len(pairs), -1)
        data += (plane[:, :rows.shape[1]] if halved else plane).tobytes()
    return RawFrame(width, height, encoding, big_endian, rows.shape[1], data)


def compress(pixels, extension, stated):
    return CompressedFrame(stated, cv2.imencode(extension, pixels)[1].tobytes())


def brightness(frame, parameters=None):
    return AutoExposure(parameters).update(frame).brightness
