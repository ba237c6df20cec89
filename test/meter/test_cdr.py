import array
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import AutoExposure
from spline_pid.control.meter.cdr import read_frame
from spline_pid.errors import FrameError
from support.images import compress, encode, picture

serialization = pytest.importorskip('rclpy.serialization')
messages = pytest.importorskip('sensor_msgs.msg')

words = st.integers(0, 2 ** 32 - 1)
names = st.text(st.characters(min_codepoint=1, max_codepoint=0x2000), max_size=20)


def serialised(kind, frame_id='', sec=0, nanosec=0, data=b'', **fields):
    message = kind(data=array.array('B', data), **fields)
    message.header.frame_id = frame_id
    message.header.stamp.sec, message.header.stamp.nanosec = sec, nanosec
    return serialization.serialize_message(message)


@given(names, st.integers(-2 ** 31, 2 ** 31 - 1), st.integers(0, 10 ** 9 - 1), words, words, names,
       st.booleans(), words, st.binary())
def test_reads_what_rclpy_writes(frame_id, sec, nanosec, width, height, text, big, step, data):
    stamp, frame = read_frame(serialised(
        messages.Image, frame_id, sec, nanosec, data, width=width, height=height, encoding=text,
        is_bigendian=int(big), step=step), compressed=False)
    assert stamp == pytest.approx(sec + nanosec / 1e9, rel=1e-15)
    assert frame == (width, height, text, big, step, data)
    _, frame = read_frame(serialised(messages.CompressedImage, frame_id, data=data, format=text),
                          compressed=True)
    assert frame == (text, data)


def test_reads_big_endian_cdr():
    message = bytes(4) + struct.pack('>iII2s2xIII6sB1xII2s', 7, 0, 2, b'c', 1, 2, 6, b'mono8', 0, 2,
                                     2, b'\x10\x20')
    assert read_frame(message, False) == (7, (2, 1, 'mono8', False, 2, b'\x10\x20'))


@pytest.mark.parametrize('kind', ['raw', '.jpg', '.png'])
def test_damaged_messages_are_metered_or_refused(kind):
    if kind == 'raw':
        fields = encode(picture(6, 4), 'bayer_rggb16')._asdict() | {'is_bigendian': 0}
        intact = serialised(messages.Image, **fields)
    else:
        pixels = (picture(16, 16) * 255).astype(np.uint8)
        intact = serialised(messages.CompressedImage, **compress(pixels, kind, 'x')._asdict())
    random, exposure, levels, refused = np.random.default_rng(0), AutoExposure(), [], 0
    for _ in range(1000):
        damaged = np.frombuffer(intact, np.uint8).copy()
        damaged[random.integers(0, damaged.size, 2)] = random.integers(0, 256, 2)
        length = damaged.size if random.random() < 0.8 else random.integers(damaged.size)
        try:
            stamp, frame = read_frame(damaged[:length].tobytes(), kind != 'raw')
            levels.append(exposure.update(frame, stamp)[:-1])
        except FrameError:
            refused += 1
    assert refused > 100
    levels.append(exposure.update(read_frame(intact, kind != 'raw')[1])[:-1])
    assert np.isfinite(levels).all()
