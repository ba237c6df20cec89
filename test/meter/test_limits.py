"""Small messages that would be costly to decode, and random damage to what our parsers read."""

import struct
import subprocess
import sys
import zlib
from contextlib import suppress

import cv2
import numpy as np
import pytest

from spline_pid.control.meter.cdr import read_frame, read_header, seconds
from spline_pid.control.meter.compressed import Decoder
from spline_pid.control.meter.frame import CompressedFrame
from spline_pid.errors import FrameError

NOISE = np.random.default_rng(0).integers(0, 256, (24, 40, 3), np.uint8)
CAPPED = """
import os, pathlib, resource, sys
import cv2
from spline_pid import AutoExposure
from spline_pid.control.meter.frame import CompressedFrame

exposure = AutoExposure()
held = int(pathlib.Path('/proc/self/statm').read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + (64 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(sum(os.times()[:2])) + 3,) * 2)
for path in sys.argv[1:]:
    try:
        print(exposure.update(CompressedFrame('', pathlib.Path(path).read_bytes())).brightness)
    except ValueError as error:
        print(error)
"""


def chunk(kind, data):
    return struct.pack('>I', len(data)) + kind + data + struct.pack('>I', zlib.crc32(kind + data))


def black_png(width, height, bits=8, colour=0, extra=b''):
    row = bytes(1 + width * {0: 1, 2: 3, 3: 1, 6: 4}[colour] * bits // 8)
    packer = zlib.compressobj(1)
    # The rows that a decoder would allocate for need not all be there.
    data = packer.compress(row * min(height, 64)) + packer.flush()
    return (b'\x89PNG\r\n\x1a\n'
            + chunk(b'IHDR', struct.pack('>IIBBBBB', width, height, bits, colour, 0, 0, 0))
            + extra + chunk(b'IDAT', data) + chunk(b'IEND', b''))


def jpeg(width=None, height=None, progressive=False):
    options = [cv2.IMWRITE_JPEG_PROGRESSIVE, int(progressive)]
    data = bytearray(cv2.imencode('.jpg', NOISE, options)[1])
    if width:
        struct.pack_into('>HH', data, data.index(b'\xff\xc2' if progressive else b'\xff\xc0') + 5,
                         height, width)
    return bytes(data)


@pytest.mark.skipif(sys.platform != 'linux', reason='caps memory the Linux way')
def test_costly_frames_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    scans = jpeg(4000, 4000, progressive=True)
    note = chunk(b'zTXt', b'a\0\0' + zlib.compress(bytes(7_000_000)))
    cases = [
        (black_png(16_000, 16_000), 'a 16000x16000 PNG is past the size limit'),
        (black_png(8000, 8000, 16, 6), 'size limit'), (black_png(8000, 8000, 1, 3), 'size limit'),
        (jpeg(8000, 8000, progressive=True), 'size limit'),
        (jpeg(16_000, 16_000), 'a 16000x16000 JPEG is past the size limit'),
        (scans[:-2] + scans[scans.rindex(b'\xff\xda'):-2] * 2000 + scans[-2:], '64 scans'),
        (black_png(8, 8, extra=note * 900), 'compressed text'),
        (black_png(8, 8, extra=chunk(b'teSt', b'') * 100_000), 'chunks'),
        (black_png(8, 8, extra=b'\x7f\xff\xff\xffteSt'), 'cut short'),
        (b'\xff\xd8' + b'\xff' * 5_000_000, 'no frame header'),
        (black_png(8, 8, extra=note), '0.0')]
    for number, (data, _) in enumerate(cases):
        (tmp_path / str(number)).write_bytes(data)
    lines = subprocess.run(
        [sys.executable, '-c', CAPPED, *(tmp_path / str(n) for n in range(len(cases)))],
        stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    for line, (_, reason) in zip(lines, cases, strict=True):
        assert reason in line


def test_the_limits_leave_room_for_real_cameras():
    for data, size in ((black_png(7680, 4320, 8, 2), (7680, 4320)),
                       (black_png(3840, 2160, 16, 6), (3840, 2160)),
                       (jpeg(9152, 6944), (9152, 6944))):
        decoder = Decoder(CompressedFrame('', data))
        assert (decoder.width, decoder.height) == size


def mutants(intact, count, reach):
    """Bytes changed, inserted, removed or cut off, within the first `reach`."""
    random = np.random.default_rng(0)
    for _ in range(count):
        data = bytearray(intact)
        for at, kind, value in random.integers(0, (reach, 8, 256), (random.integers(1, 4), 3)):
            data[at:(at + 1, at + 1, at + 1, at, at, at + 4, at + 3, None)[kind]] = (
                [value], [0], [255], [value], [255, value], [255] * 4, [], [])[kind]
        yield bytes(data)


@pytest.mark.parametrize('progressive', [False, True])
def test_a_damaged_jpeg_is_refused_or_has_the_size_that_it_decodes_to(progressive):
    intact, outcomes = jpeg(progressive=progressive), {'refused': 0, 'decoded': 0}
    for data in mutants(intact, 1500, intact.index(b'\xff\xc4')):
        try:
            decoder = Decoder(CompressedFrame('jpeg', data))
            if decoder.width * decoder.height < 20_000:
                assert decoder.decode(1)[:2] == (decoder.width, decoder.height)
                outcomes['decoded'] += 1
        except FrameError:
            outcomes['refused'] += 1
    assert min(outcomes.values()) > 150


def test_a_damaged_png_header_is_refused_or_within_the_limits():
    sizes = set()
    for data in mutants(black_png(8, 8), 3000, 60):
        with suppress(FrameError):
            decoder = Decoder(CompressedFrame('png', data))
            sizes.add(decoder.width * decoder.height)
    assert len(sizes) > 10
    assert 0 < min(sizes) <= max(sizes) <= 1 << 26


@pytest.mark.parametrize(('prefix', 'order'), [(b'\0\1\0\0', '<'), (bytes(4), '>')])
def test_damaged_cdr_is_refused_or_read_from_within_the_message(prefix, order):
    intact = prefix + struct.pack(f'{order}iII4sIII6sBxII6s', 7, 5, 4, b'cam', 2, 3, 6, b'mono8', 0,
                                  3, 6, b'pixels')
    assert read_header(intact) == (7, 5, 'cam')
    outcomes = {'refused': 0, 'read': 0}
    for data in mutants(intact, 4000, len(intact)):
        for compressed in (False, True):
            try:
                stamp, frame = read_frame(data, compressed)
            except FrameError:
                outcomes['refused'] += 1
                continue
            outcomes['read'] += 1
            assert bytes(frame.data) in data
            header = read_header(data)
            assert (seconds(*header[:2]), '\0' in header.frame_id) == (stamp, False)
    assert min(outcomes.values()) > 300
