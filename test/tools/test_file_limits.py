"""Files past the limits are refused, by a process that has little memory and little CPU time."""

import os
import struct
import subprocess
import zlib

import cv2
import numpy as np
import pytest
import yaml

from spline_pid.errors import ParameterError
from spline_pid.parameters.image_file import read_image
from spline_pid.parameters.yaml_file import read_yaml
from spline_pid.tools.processes import python_process

# The caps are set after the imports, and count from there.
CAPPED = """
import resource, sys, time
from spline_pid import AutoExposure
from spline_pid.errors import ParameterError
from spline_pid.simulation.scenario import Scenario
from spline_pid.simulation.scene import load_scene
from spline_pid.tools.options import read_parameters

readers = {'parameters': read_parameters, 'scenario': Scenario,
           'mask': lambda path: AutoExposure({'metering.mask': path}),
           'scene': lambda path: load_scene(path, 64, 48)}
size = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize() + (150 << 20)
resource.setrlimit(resource.RLIMIT_AS, (size, size))
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20,) * 2)
for path in sys.argv[2:]:
    try:
        readers[sys.argv[1]](path)
        print('accepted')
    except ParameterError as error:
        print(error)
"""


def check_refusals(reader, folder, cases):
    """Each case is the content of a file, or its path, and what the refusal must say."""
    if not os.path.exists('/proc/self/statm'):
        pytest.skip('the caps need Linux')
    paths = []
    for number, (content, _) in enumerate(cases):
        paths.append(content if isinstance(content, os.PathLike) else folder / str(number))
        if paths[-1] is not content:
            paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
    with python_process(['-c', CAPPED, reader, *paths], stdout=subprocess.PIPE, text=True) as run:
        lines = run.communicate(timeout=120)[0].splitlines()
    assert run.returncode == 0
    for line, path, (_, reason) in zip(lines, paths, cases, strict=True):
        assert reason in line
        assert str(path) in line
        assert len(line) < 600


def layers(first, form, count=12, width=9):
    """Anchored values, each made of aliases of the one before."""
    return f'a0: &a0 {first}\n' + ''.join(
        f'a{n}: &a{n} {form([f"*a{n - 1}"] * width)}\n' for n in range(1, count))


def listed(items):
    return f'[{", ".join(items)}]'


def block(items):
    return '{' + ', '.join(f'k{n}: {item}' for n, item in enumerate(items)) + '}'


def sparse(path, size):
    with path.open('wb') as file:
        file.truncate(size)
    return path


@pytest.mark.parametrize('reader', ['parameters', 'scenario'])
def test_yaml_past_the_limits(reader, tmp_path):
    (tmp_path / 'endless').symlink_to('/dev/zero')
    check_refusals(reader, tmp_path, [
        (layers('[1]', listed), '250,000 names and values'),
        (layers('{a: 1}', block), '250,000 names and values'),
        (layers('{a: 1}', lambda items: f'{{<<: {listed(items)}}}'), '250,000 names and values'),
        # Without libyaml, merely reading as far as the limit takes seconds.
        *[(listed(['1'] * 300_000), '250,000 names and values')] * yaml.__with_libyaml__,
        (layers('x' * 100_000, listed, count=3), '4 MB of text'),
        ('[' * 1_000_000, '64 deep'), (layers('1', listed, count=100, width=1), '64 deep'),
        ('a: &a {b: [*a]}', 'nested without end'),
        (sparse(tmp_path / 'huge', 1 << 30), 'larger than 4 MB'),
        (tmp_path / 'endless', 'larger than 4 MB')])


def test_parameters_past_the_limits(tmp_path):
    def section(values):
        return f'/**: {{ros__parameters: {values}}}'

    check_refusals('parameters', tmp_path, [
        (section(f'{{a: &a {block(["1"] * 200)}, b: {block(["*a"] * 200)}}}'), '20,000 parameters'),
        (section(f'{{? {"x" * 100_000} : {block(["1"] * 2000)}}}'), '1000 characters'),
        (section(f'{{kp: {"1" * 100_000}x}}'), 'kp must be a number'),
        (f'a/b/c/d/e/f/g/ae_controller: {{ros__parameters: {{kp: -1}}}}\n'
         f'{"/**" * 300}/other: {{ros__parameters: {{kp: 1}}}}', 'kp must be a number')])


def test_a_long_recorded_scenario_is_read_whole(tmp_path):
    (tmp_path / 's.yaml').write_text(''.join(f'- {{time: {n}, stops: 1}}\n' for n in range(3000)))
    assert read_yaml(tmp_path / 's.yaml') == [{'time': n, 'stops': 1} for n in range(3000)]


def black_png(width, height):
    def chunk(kind, data):
        return struct.pack('>I', len(data)) + kind + data + struct.pack(
            '>I', zlib.crc32(kind + data))

    return b'\x89PNG\r\n\x1a\n' + b''.join([
        chunk(b'IHDR', struct.pack('>IIBBBBB', width, height, 1, 0, 0, 0, 0)),
        chunk(b'IDAT', zlib.compress(bytes((1 + width // 8) * height))), chunk(b'IEND', b'')])


@pytest.mark.parametrize('reader', ['mask', 'scene'])
def test_images_past_the_limits(reader, tmp_path):
    jpeg = bytearray(cv2.imencode('.jpg', np.zeros((8, 8), np.uint8))[1].tobytes())
    struct.pack_into('>HH', jpeg, jpeg.index(b'\xff\xc0') + 5, 30_000, 30_000)
    os.mkfifo(tmp_path / 'pipe')
    large = 'more pixels than 8192x8192'
    check_refusals(reader, tmp_path, [
        (black_png(16_000, 16_000), large), (black_png(8192, 8193), large), (jpeg, large),
        (b'#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 20000 +X 20000\n', large),
        (b'P5\n# 1 1\n20000 20000\n255\n', large),
        (sparse(tmp_path / 'huge', 1 << 30), 'larger than 512 MB'),
        (tmp_path / 'pipe', 'not an ordinary file')])


@pytest.mark.parametrize(('suffix', 'kind'), [
    *((suffix, np.uint8) for suffix in ('png', 'jpg', 'bmp', 'tiff', 'webp', 'jp2', 'ppm', 'ras')),
    ('png', np.uint16), ('tiff', np.uint16), ('hdr', np.float32)])
def test_each_format_is_read(tmp_path, suffix, kind):
    path = tmp_path / f'picture.{suffix}'
    if not cv2.haveImageWriter(str(path)):
        pytest.skip(f'this OpenCV writes no {suffix}')
    cv2.imwrite(str(path), np.full((48, 70, 3), 100, kind))
    data = path.read_bytes()
    assert read_image('scene', str(path), colour=True).shape == (48, 70, 3)
    path.write_bytes(data[:6])
    with pytest.raises(ParameterError, match='not an image'):
        read_image('scene', str(path), colour=True)
