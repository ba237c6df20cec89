"""Laws side by side, and footage whose exposure must be found or stated."""

import json
import math
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip('rosbags')

from rosbags.typesys import get_types_from_msg
from test_replay import TYPES, build, exposure, grey, image, number, write

from spline_pid.control.meter.frame import RawFrame
from spline_pid.control.meter.layouts import LAYOUTS
from spline_pid.control.meter.picture import small_picture
from spline_pid.testing import replay_scores
from spline_pid.tools.replay.compare.scores import cells
from spline_pid.tools.replay.pictures import CODES, Picture

TYPES.register(get_types_from_msg('std_msgs/Header header\nstring json_data',
                                  'realsense2_camera_msgs/msg/Metadata'))
TYPES.register(get_types_from_msg('std_msgs/Header header\nuint32 exposure_time\nfloat32 gain',
                                  'flir_camera_msgs/msg/ImageMetaData'))
SLOPE = np.linspace(0.5, 1.5, 24 * 32).reshape(24, 32)
HELD = '/**: {ros__parameters: {enabled: false}}'


def lit(frame, stops):
    """At 0 stops it is on the default setpoint."""
    return image(np.rint(np.minimum(115 * SLOPE * 2 ** (stops / 2.2), 255)).astype(np.uint8), frame)


def dusk(topic='/image'):
    return [(topic, lit(frame, -5 * (frame >= 10))) for frame in range(60)]


def test_scores_mean_what_they_say(tool):
    values = [115] * 4 + [255] * 3 + [115, 10, 140]
    write(Path('bag'), [message for frame, value in enumerate(values) for message in (
        grey(value, frame), exposure('/frame_exposure', frame, shutter=0.002 * (1 + (frame > 4)),
                                     gain=1.0 + (frame > 4)))])
    status, output, _ = tool('replay', 'bag', '--compare', 'default')
    row = next(line for line in output.splitlines() if line.startswith('| recording'))
    assert status == 0
    assert [cell.strip() for cell in row.split('|')[3:-1]] == [
        '50.0%', '0.12 s', '30.0%', '2.00 stops', '3.00 ms']


def test_each_law_scores_alone_as_it_does_among_others(tool):
    write(Path('bag'), [number('/setpoint', 0.4), *dusk()])
    Path('low.yaml').write_text('/**: {ros__parameters: {setpoint: 0.2}}')
    _, output, _ = tool('replay', 'bag', '--fixed-exposure', '0.0005', '--compare', 'default',
                        'video', 'low.yaml')
    rows = {name: rest for name, *rest in (
        [cell.strip() for cell in line.split('|')[1:-1]]
        for line in output.splitlines() if line.startswith('|'))}
    default, video, low = (replay_scores('bag', fixed_exposure=0.0005, **law)
                           for law in ({}, {'preset': 'video'}, {'params_file': 'low.yaml'}))
    assert rows['default'] == ['0.4', *cells(default)]
    assert rows['video'] == ['0.4', *cells(video)]
    assert rows['low.yaml'] == ['0.2', *cells(low)]
    assert default.on_target > video.on_target
    assert video.largest_step <= 0.1501 < default.largest_step


def test_the_page_is_whole_and_names_stay_text_and_the_video_plays(tool):
    av = pytest.importorskip('av')
    write(Path('<b>bag'), dusk('/<script>'))
    Path('<u>.yaml').write_text(HELD)
    assert tool('replay', '<b>bag', '--fixed-exposure', '--compare', 'default', '<u>.yaml',
                '--report', 'page.html', '--video', 'a:b.mp4')[0] == 0
    page, tags, parser = Path('page.html').read_text(), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {'b', 'u', 'script', 'link', 'a'} & {tag for tag, _ in tags}
    assert [found['src'][:11] for tag, found in tags if tag == 'img'] == ['data:image/'] * 22
    assert 'At 0.40 s: 5.0 stops darker' in page
    with Path('a:b.mp4').open('rb') as file, av.open(file) as video:
        *_, last = frames = list(video.decode())
    recorded, default, held = (tile[60:].mean() / 255 for tile in
                               np.hsplit(last.to_ndarray(format='rgb24'), 3))
    assert (len(frames), last.time) == (60, pytest.approx(59 / 25))
    assert (recorded, default, held) == pytest.approx((0.09, 0.45, 0.09), abs=0.03)


def test_an_unknown_exposure_is_never_guessed(tool):
    write(Path('bag'), [('/image', lit(frame, 0)) for frame in range(20)])
    for mode in (['--closed-loop'], ['--compare', 'default']):
        status, _, error = tool('replay', 'bag', *mode)
        assert (status, '--fixed-exposure' in error, '--scenario' in error) == (2, True, True)
    Path('held.yaml').write_text(HELD)
    Path('light.yaml').write_text('[{time: 0.39, stops: 0}, {time: 0.39, stops: -6}, '
                                  '{time: 9, stops: -6}]')
    scores = replay_scores('bag', 'held.yaml', scenario='light.yaml')
    assert (scores.on_target, scores.longest_blind) == pytest.approx((0.5, 0.4))


def test_twelve_bits_are_read_as_such_from_the_first_frame(tool):
    """Only the last frames clip, and so tell."""
    messages = [('/image', lit(frame, 2 * (frame >= 8))) for frame in range(10)]
    for _, picture in messages:
        picture.encoding, picture.step = 'mono16', 2 * picture.width
        picture.data = np.rint(picture.data * (4095 / 255)).astype('<u2').view(np.uint8)
    Path('held.yaml').write_text(HELD)
    scores = replay_scores(write(Path('bag'), messages), 'held.yaml', fixed_exposure=True)
    assert scores.on_target == 0.8


def realsense(header, scale, **fields):
    return build('realsense2_camera_msgs/msg/Metadata', header,
                 json.dumps({'actual_exposure': scale, **fields}))


def libcamera(header, shutter, gain):
    pairs = [build('diagnostic_msgs/msg/KeyValue', key, str(value)) for key, value in (
        ('Lux', 3), ('ExposureTime', shutter * 1e6), ('AnalogueGain', gain))]
    return build('diagnostic_msgs/msg/DiagnosticArray', header,
                 [build('diagnostic_msgs/msg/DiagnosticStatus', 0, '', '', 'imx', pairs)])


@pytest.mark.parametrize(('images', 'topic', 'report'), [
    ('/d/infra2/image_rect_raw', '/d/infra2/metadata', lambda header, shutter, gain: realsense(
        header, shutter * 1e6, gain_level=16 * gain, auto_exposure=1)),
    ('/d/color/image_raw', '/d/color/metadata', lambda header, shutter, gain: realsense(
        header, shutter * 1e4, gain_level=32 * math.log2(gain), auto_exposure=0)),
    ('/left/image_raw', '/left/meta', lambda header, shutter, gain: build(
        'flir_camera_msgs/msg/ImageMetaData', header, round(shutter * 1e6), 20 * math.log10(gain))),
    ('/pi/image_raw', '/diagnostics', libcamera)])
def test_the_drivers_metadata_undoes_the_cameras_own_exposure(tool, images, topic, report):
    """The scene is still, so a held exposure stays on target. The first reports were missed."""
    messages = []
    for frame, (shutter, gain) in enumerate([(0.004, 1), (0.001, 1), (0.002, 1), (0.001, 4)] * 4):
        picture = lit(frame, math.log2(shutter * gain / 0.002))
        messages += [(images, picture), (topic, report(picture.header, shutter, gain))][:frame or 1]
    Path('held.yaml').write_text(HELD)
    scores = replay_scores(write(Path('bag'), messages), 'held.yaml')
    assert (scores.on_target, scores.mean_shutter) == pytest.approx((1, 0.002))


def test_metadata_that_repeats_the_manual_setting_is_not_believed(tool):
    write(Path('bag'), [message for topic, picture in dusk('/color/image_raw') for message in (
        (topic, picture), ('/color/metadata', realsense(picture.header, 156, auto_exposure=1)))])
    with pytest.raises(ValueError, match='only repeats the manual setting'):
        replay_scores('bag')


@pytest.mark.parametrize('encoding', ['mono8', 'mono16', 'bgra8', 'rgb16', 'bayer_grbg8', 'uyvy',
                                      'nv12'])
def test_a_whole_picture_agrees_with_the_small_one(encoding):
    layout, table = LAYOUTS[encoding], np.rint(255 * CODES ** 0.5).astype(np.uint8)
    step = 6 * layout.values_per_pixel * layout.value_bytes + 1
    picture = Picture(RawFrame(6, 4, encoding, True, step,
                               np.random.default_rng(0).bytes(12 * step)), 0, '')
    assert 255 * small_picture(picture.whole(table)) == pytest.approx(picture.small(table), abs=1)
