"""How the camera describes itself: UVC 1.0, with one small YUYV format on a bulk endpoint."""

import struct
import uuid

WIDTH, HEIGHT, FPS = 64, 48, 15
FRAME_BYTES = 2 * WIDTH * HEIGHT
SENSOR, PROCESSOR, OUTPUT = 1, 2, 3
"""The ids of its units."""
CONTROL_INTERFACE, STREAM_INTERFACE, BULK_ENDPOINT = 0, 1, 2

_INTERVAL = 10_000_000 // FPS
_VIDEO, _OF_CLASS = 0x0e, 0x24
_YUY2 = uuid.UUID('32595559-0000-0010-8000-00aa00389b71').bytes_le


def _descriptor(kind, *fields):
    """A field is a byte, bytes, or a value with its size."""
    body = b''.join(field if isinstance(field, bytes) else bytes([field]) if isinstance(field, int)
                    else field[0].to_bytes(field[1], 'little') for field in fields)
    return bytes([2 + len(body), kind]) + body


def _with_total(kind, before, after, rest):
    """A header that gives the length of itself and the rest."""
    total = len(_descriptor(kind, *before, (0, 2), *after)) + len(rest)
    return _descriptor(kind, *before, (total, 2), *after) + rest


def _control_interface():
    mode_priority_and_time, gain = 0b1110, 1 << 9
    units = (
        _descriptor(_OF_CLASS, 2, SENSOR, (0x201, 2), bytes(8), 3, (mode_priority_and_time, 3)),
        _descriptor(_OF_CLASS, 5, PROCESSOR, SENSOR, (0, 2), 2, (gain, 2), 0),
        _descriptor(_OF_CLASS, 3, OUTPUT, (0x101, 2), 0, PROCESSOR, 0))
    return (_descriptor(4, CONTROL_INTERFACE, 0, 0, _VIDEO, 1, 0, 0)
            + _with_total(_OF_CLASS, (1, (0x100, 2)), ((1_000_000, 4), 1, STREAM_INTERFACE),
                          b''.join(units)))


def _stream_interface():
    address, bit_rate = 0x80 | BULK_ENDPOINT, (8 * FRAME_BYTES * FPS, 4)
    formats = (_descriptor(_OF_CLASS, 4, 1, 1, _YUY2, 16, 1, bytes(4))
               + _descriptor(_OF_CLASS, 5, 1, 0, (WIDTH, 2), (HEIGHT, 2), bit_rate, bit_rate,
                             (FRAME_BYTES, 4), (_INTERVAL, 4), 1, (_INTERVAL, 4)))
    return (_descriptor(4, STREAM_INTERFACE, 0, 1, _VIDEO, 2, 0, 0)
            + _with_total(_OF_CLASS, (1, 1), (address, 0, OUTPUT, bytes(3), 1, 0), formats)
            + _descriptor(5, address, 2, (512, 2), 0))


DESCRIPTORS = {
    # 1209:0001 is the id that pid.codes sets aside for tests.
    0x100: _descriptor(1, (0x200, 2), 0xef, 2, 1, 64, (0x1209, 2), (1, 2), (0x100, 2), 0, 1, 0, 1),
    0x200: _with_total(2, (), (2, 1, 0, 0x80, 50),
                       _descriptor(11, CONTROL_INTERFACE, 2, _VIDEO, 3, 0, 0)
                       + _control_interface() + _stream_interface()),
    0x300: _descriptor(3, (0x409, 2)),
    0x301: _descriptor(3, 'Software Camera'.encode('utf-16-le')),
}
"""By type and index, as a request gives them."""
STREAM_FORMAT = struct.pack('<HBBI10xII', 0, 1, 1, _INTERVAL, FRAME_BYTES, FRAME_BYTES + 512)
"""The answer to any probe. A frame and its header fit in one transfer."""
