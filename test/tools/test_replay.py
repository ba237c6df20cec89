import csv
import json
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

pytest.importorskip('rosbags')

from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from spline_pid import AutoExposure
from spline_pid.control.command import Command
from spline_pid.simulation.camera import Camera
from spline_pid.testing import assert_replay_matches
from spline_pid.tools.replay.described_camera import DescribedCamera
from spline_pid.tools.replay.report import Outline, Row
from support.loops import trial

TYPES = get_typestore(Stores.ROS2_JAZZY)


def build(kind, *fields):
    return TYPES.types[kind](*fields)


def image(pixels, frame):
    time = build('builtin_interfaces/msg/Time', 10 + frame // 25, frame % 25 * 40_000_000)
    return build('sensor_msgs/msg/Image', build('std_msgs/msg/Header', time, ''), *pixels.shape,
                 'mono8', 0, pixels.shape[1], pixels.ravel())


def grey(value, frame):
    return '/image', image(np.full((4, 4), value, np.uint8), frame)


def number(topic, value):
    return topic, build('std_msgs/msg/Float64', value)


def exposure(topic, frame, **values):
    none = np.empty(0)
    return topic, build('sensor_msgs/msg/JointState', grey(0, frame)[1].header, list(values),
                        np.array(list(values.values()), float), none, none)


def region(topic, x, y, width, height):
    return topic, build('sensor_msgs/msg/RegionOfInterest', x, y, height, width, False)


def write(path, messages, storage=StoragePlugin.MCAP, compression=CompressionMode.NONE):
    writer = Writer(path, version=8, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, (topic, message) in enumerate(messages):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            writer.write(connections[topic], time + 1, TYPES.serialize_cdr(message, kind))
    return path


def column(name, path='replay.csv'):
    with Path(path).open() as file:
        return [row[name] if name == 'state' else float(row[name]) for row in csv.DictReader(file)]


@pytest.fixture
def undrawn(monkeypatch):
    """Rendering the plot is most of a short replay. It is still built, and other tests draw it."""
    monkeypatch.setattr('matplotlib.figure.Figure.savefig',
                        lambda _, path, **__: Path(path).touch())


@pytest.mark.parametrize('storage', StoragePlugin)
@pytest.mark.parametrize('compression', [CompressionMode.NONE, CompressionMode.FILE,
                                         CompressionMode.MESSAGE])
@pytest.mark.usefixtures('undrawn')
def test_every_storage_as_folder_bare_file_and_without_metadata(tool, storage, compression):
    bag = write(Path('bag'), [grey(51, 0), grey(102, 1)], storage, compression)
    file = next(path for path in bag.iterdir() if path.name != 'metadata.yaml')
    for source in (bag, file, bag):
        assert tool('replay', source, '--csv', 'out.csv', '--force')[0] == 0
        assert column('brightness', 'out.csv') == [0.2, 0.4]
        assert column('stamp', 'out.csv') == [10, 10.04]
        (bag / 'metadata.yaml').unlink(missing_ok=True)


@pytest.mark.usefixtures('undrawn')
def test_split_files_are_read_in_order_and_missing_ones_are_named(tool):
    Path('bag').mkdir()
    for part in range(11):
        next(write(Path(f'p{part}'), [grey(part, part)]).glob('*.mcap')).rename(
            f'bag/run_{part}.mcap')
    assert tool('replay', 'bag')[0] == 0
    assert column('brightness') == [part / 255 for part in range(11)]
    Path('bag/run_4.mcap').unlink()
    assert tool('replay', 'bag')[::2] == (
        2, "spline-pid replay: 'bag' lacks the split files run_4.mcap\n")
    Path('bag/metadata.yaml').write_text(
        'rosbag2_bagfile_information: {relative_file_paths: [run_0.mcap, a.mcap, b.mcap]}')
    assert 'lacks the split files a.mcap, b.mcap' in tool('replay', 'bag')[2]


def test_a_damaged_bag_gets_one_line_and_leaves_no_file(tool):
    file = next(write(Path('bag'), [grey(9, 0)]).glob('*.mcap'))
    file.write_bytes(file.read_bytes()[:-50])
    status, _, error = tool('replay', 'bag')
    assert (status, error.count('\n')) == (2, 1)
    assert 'cannot be read' in error
    assert [path.name for path in Path().iterdir()] == ['bag']


@pytest.mark.usefixtures('undrawn')
def test_follows_the_recorded_setpoint_and_the_parameter_file(tool):
    write(Path('bag'), [grey(51, 0), number('/setpoint', 7.0), number('/setpoint', 0.1),
                        number('/altitude/setpoint', 0.9), grey(51, 1)])
    Path('p.yaml').write_text('/**: {ros__parameters: {setpoint: 0.3}}')
    status, _, error = tool('replay', 'bag', '--preset', 'published', '--params-file', 'p.yaml')
    assert (status, column('setpoint')) == (0, [0.3, 0.1])
    assert column('error')[0] > 0 > column('error')[1]
    assert 'strictly between 0 and 1' in error


@pytest.mark.usefixtures('undrawn')
def test_open_loop_draws_no_false_conclusion(tool):
    write(Path('bag'), [grey(80, frame) for frame in range(200)])
    _, output, _ = tool('replay', 'bag')
    assert 'do not respond to new commands' in output
    needed = 0.005 * (0.45 * 255 / 80) ** 2.2
    assert column('shutter')[20:] == pytest.approx([needed] * 180, rel=0.05)
    assert set(column('state')) == {'searching'}


@pytest.mark.usefixtures('undrawn')
def test_closed_loop_brings_footage_to_the_setpoint(tool):
    camera = Camera({'width': 64, 'height': 48, 'encoding': 'mono8', 'light': -2})
    write(Path('bag'), [('/image', image(camera.capture(), frame)) for frame in range(50)])
    status, output, _ = tool('replay', 'bag', '--closed-loop', '--fixed-exposure')
    assert status == 0
    assert 'unknowable' in output
    assert column('brightness')[0] < 0.3
    assert column('brightness')[40:] == pytest.approx([0.45] * 10, rel=0.05)


@pytest.mark.parametrize(('topic', 'late'), [
    ('/ae_controller/exposure', 0), ('/frame_exposure', -1), ('/frame_exposure', 2)])
@pytest.mark.usefixtures('undrawn')
def test_closed_loop_undoes_the_recorded_exposure_whenever_it_was_recorded(tool, topic, late):
    """The scene is still, while the recorded camera's exposure is anything but."""
    camera = Camera({'width': 64, 'height': 48, 'encoding': 'mono8', 'light': -3,
                     'sensor.delay_frames': 1})
    timed = []
    for frame, (shutter, gain) in enumerate(np.random.default_rng(0).uniform(
            (0.001, 1), (0.003, 2), (30, 2))):
        camera.command = camera.command._replace(shutter=shutter, gain=gain)
        timed += [(frame, ('/image', image(camera.capture(), frame))),
                  (frame + late + 0.5, exposure(topic, frame, gain=gain, shutter=shutter))]
    timed += [(7.7, exposure(topic, 8, shutter=-1.0)), (9.7, exposure('/joint_states', 10, a=1))]
    write(Path('bag'), [message for _, message in sorted(timed, key=lambda pair: pair[0])])
    Path('p.yaml').write_text('/**: {ros__parameters: {enabled: false}}')
    status, output, error = tool('replay', 'bag', '--closed-loop', '--params-file', 'p.yaml')
    assert (status, topic in output) == (0, True)
    assert 'skipped 1: a reported shutter must be seconds' in error
    assert column('brightness') == pytest.approx(column('brightness')[:1] * 30, rel=0.02)


@pytest.mark.usefixtures('undrawn')
def test_closed_loop_undoes_commands_through_the_calibrated_camera(tool):
    """A still scene comes out still only if the curve, the tables and both delays are right."""
    camera = Camera({'width': 64, 'height': 48, 'encoding': 'mono8', 'light': -3,
                     'sensor.curve': 'log', 'sensor.gain_exponent': 0.5, 'sensor.delay_frames': 3,
                     'sensor.gain_delay_frames': 1, 'sensor.shutter_ladder': 0.002})
    messages = []
    for frame, (shutter, gain) in enumerate(np.random.default_rng(0).uniform(
            (0.0008, 1), (0.003, 4), (30, 2))):
        messages += [('/image', image(camera.capture(), frame)), number('/shutter_cmd', shutter),
                     number('/gain_cmd', gain)]
        camera.command = camera.command._replace(shutter=shutter, gain=gain)
    write(Path('bag'), messages)
    light = np.geomspace(1e-4, 1, 24)
    predictor = {
        'curve': [f'{x:f}={y:f}' for x, y in zip(light, camera.tone(light), strict=True)],
        'gain_table': '1=1, 16=4', 'gain_delay_frames': 1,
        'shutter_table': [f'{0.0005 * 2 ** n}={0.0005 * 2 ** n}' for n in range(7)]}
    Path('p.yaml').write_text(json.dumps(
        {'/**': {'ros__parameters': {'enabled': False, 'predictor': predictor}}}))
    assert tool('replay', 'bag', '--closed-loop', '--params-file', 'p.yaml')[0] == 0
    camera.command = camera.command._replace(shutter=0.005, gain=1)
    held = [camera.capture().mean() / 255 for _ in range(4)][-1]
    assert column('brightness')[3:] == pytest.approx([held] * 27, rel=0.02)


def test_closed_loop_takes_the_lens_that_is_described():
    settings = AutoExposure({'predictor.iris_table': '0.25=0.01, 0.5=0.25, 1=1', 'iris.step': 0.25,
                             'predictor.gamma': 1, 'predictor.delay_frames': 1}).parameters
    wide_open = Command(1.0, 0.01, 1.0)
    camera, grey = DescribedCamera(settings, wide_open), np.full((4, 4, 3), 0.8, np.float32)
    camera.send(wide_open._replace(iris=0.8))
    assert camera.retake(grey, wide_open, 1 / 30).mean() / 255 == pytest.approx(0.4, abs=0.01)


@pytest.mark.usefixtures('undrawn')
def test_open_loop_asks_from_the_recorded_exposure(tool):
    write(Path('bag'), [message for frame in range(20) for message in (
        grey(115, frame), exposure('/ae/exposure', frame, shutter=0.001, gain=1.0, iris=1.0))])
    assert tool('replay', 'bag')[0] == 0
    assert column('shutter')[-1] == pytest.approx(0.001, rel=0.03)


@pytest.mark.parametrize('mode', [(), ('--closed-loop', '--fixed-exposure')])
@pytest.mark.usefixtures('undrawn')
def test_follows_the_recorded_region(tool, mode):
    pixels = np.full((480, 640), 51, np.uint8)
    pixels[:, 320:] = 153
    write(Path('bag'), [region('/roi', 400, 100, 900, 50), region('/detector/roi', 0, 0, 9, 9),
                        ('/image', image(pixels, 0)), region('/roi', 0, 0, 0, 0),
                        ('/image', image(pixels, 1))])
    assert tool('replay', 'bag', *mode)[0] == 0
    assert column('brightness') == pytest.approx([0.6, 0.4], abs=0.005)


@pytest.mark.parametrize('mode', [(), ('--closed-loop', '--fixed-exposure')])
@pytest.mark.usefixtures('undrawn')
def test_the_encoding_parameter_applies_to_the_recorded_frames(tool, mode):
    topic, frame = grey(51, 0)
    frame.encoding = 'vendor'
    write(Path('bag'), [(topic, frame)])
    Path('p.yaml').write_text('/**: {ros__parameters: {metering.encoding: mono8}}')
    assert tool('replay', 'bag', '--params-file', 'p.yaml', *mode)[0] == 0
    assert column('brightness') == [0.2]


@pytest.mark.usefixtures('undrawn')
def test_never_overwrites_unless_told(tool):
    write(Path('bag'), [grey(51, 0)])
    for name in ('replay.csv', 'mine.png'):
        Path(name).write_text('mine')
    assert 'add --force' in tool('replay', 'bag', '--csv', 'replay.csv')[2]
    assert tool('replay', 'bag')[0] == tool('replay', 'bag', '--csv', 'mine.csv')[0] == 0
    assert Path('replay.csv').read_text() == Path('mine.png').read_text() == 'mine'
    assert column('brightness', 'replay-2.csv') == [0.2]


@pytest.mark.parametrize(('bag', 'output'), [
    ('bag', 'bag/bag.mcap'), ('bag', 'bag/new.csv'), ('bag', 'link/metadata.yaml'),
    ('bag/metadata.yaml', 'bag/bag.mcap'), ('bag/bag.mcap', 'bag/metadata.yaml'),
    ('bag', 'p.yaml'), ('run_0.mcap', 'run_1.mcap')])
def test_no_output_lands_on_an_input_even_when_forced(tool, bag, output):
    write(Path('bag'), [grey(51, 0)])
    Path('link').symlink_to('bag')
    Path('p.yaml').write_text('/**: {ros__parameters: {setpoint: 0.3}}')
    for part in range(2):
        shutil.copy('bag/bag.mcap', f'run_{part}.mcap')
    before = {path: path.read_bytes() for path in Path().rglob('*.*')}
    status, _, error = tool('replay', bag, '--params-file', 'p.yaml', '--csv', output, '--force')
    assert (status, 'the input' in error) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob('*.*')} == before


def test_names_in_the_plot_stay_text(tool):
    write(Path(r'$\bad{$'), [grey(51, 0)])
    assert tool('replay', r'$\bad{$', '--csv', 'out.csv')[0] == 0
    assert Path('out.png').stat().st_size > 10_000


def recording(before=0):
    loop = trial(camera={'encoding': 'mono8', 'fps': 25})
    messages = [grey(9, frame) for frame in range(before)]
    for frame in range(before, before + 40):
        loop.camera.configure({'light': -4 * (frame >= 20)})
        topic, message = '/cam/image', image(loop.camera.capture(), frame)
        answer = loop.controller.update(message, 10 + frame / 25)
        loop.camera.command = answer.command
        messages += [(topic, message), *(number(f'/cam/{name}_cmd', value)
                                         for name, value in answer.command._asdict().items())]
    return [('/cam/image' if topic == '/image' else topic, message) for topic, message in messages]


@pytest.mark.parametrize('frames_before_the_controller', [0, 5])
def test_check_passes_and_a_changed_gain_fails_it(tool, frames_before_the_controller):
    write(Path('bag'), recording(frames_before_the_controller))
    Path('p.yaml').write_text('/**: {ros__parameters: {ki: 0.6}}')
    assert tool('replay', 'bag', '--check')[0] == 0
    assert_replay_matches('bag')
    status, _, error = tool('replay', 'bag', '--check', '--params-file', 'p.yaml')
    assert status == 1
    assert 'shutter is' in error
    assert 'may rightly change' in error
    assert 'demo --record' in error
    with pytest.raises(AssertionError, match='was recorded'):
        assert_replay_matches('bag', 'p.yaml')
    assert sorted(path.name for path in Path().iterdir()) == ['bag', 'p.yaml']


def test_check_gives_the_controller_the_cameras_reports(tool):
    loop, messages = trial(camera={'encoding': 'mono8', 'fps': 25, 'sensor.delay_jitter': 3}), []
    for frame in range(40):
        loop.camera.configure({'light': -3 * (frame >= 20)})
        message, stamp = image(loop.camera.capture(), frame), 10 + frame / 25
        command = loop.camera.command = loop.controller.update(message, stamp).command
        _, shutter, gain = loop.camera.applied
        loop.controller.report(stamp, shutter, gain)
        messages += [('/image', message), number('/shutter_cmd', command.shutter),
                     exposure('/frame_exposure', frame, shutter=shutter, gain=gain)]
    with mock.patch.object(AutoExposure, 'report', autospec=True,
                           side_effect=AutoExposure.report) as report:
        assert tool('replay', write(Path('bag'), messages), '--check')[0] == 0
    assert report.call_count == 40


def test_check_cannot_pass_for_want_of_commands(tool):
    write(Path('none'), [grey(51, 0)])
    assert 'to check against' in tool('replay', 'none', '--check')[2]
    write(Path('few'), [m for n, m in enumerate(recording()) if n < 40 or m[0] == '/cam/image'])
    status, _, error = tool('replay', 'few', '--check')
    assert (status, 'lacks ~/command' in error) == (2, True)


def test_the_plot_keeps_a_bounded_outline_with_its_flashes():
    outline, calm = Outline(), trial().controller.update(np.full((2, 2), 115, np.uint8))
    for frame in range(20_000):
        outline.add(Row(frame, 0.45, calm._replace(brightness=1.0) if frame == 777 else calm))
    assert len(outline.series()['brightness']) <= 2000
    assert (777, 1.0) in outline.series()['brightness']


@pytest.fixture
def public(data, tmp_path):
    def copy(name):
        source = data / 'bags' / name
        return (shutil.copytree if source.is_dir() else shutil.copy)(source, tmp_path / name)

    return copy


@pytest.mark.parametrize(('name', 'topic', 'reason'), [
    ('talker_db3_v4', None, 'no image topic'), ('services_mcap_v8', None, 'no image topic'),
    ('mcap_zstd_file_v9', None, 'no image topic'), ('spot_raw.bag', None, 'several image topics'),
    ('tiny_mono8_db3', '/other', "among '/image'"),
    *((name, f'/test/sensor_msgs/{topic}', reason)
      for name in ('short_data_mcap', 'short_data_sqlite3')
      for topic, reason in (('image', 'short data'), ('compressed_image', 'undecodable')))])
def test_public_bags_that_cannot_be_metered(tool, public, name, topic, reason):
    status, _, error = tool('replay', public(name), *(['--topic', topic] if topic else []))
    assert (status, error.count('\n')) == (2, 1)
    assert reason in error


@pytest.mark.parametrize(('name', 'frames'), [('soccer_mcap_zstd_message', 2),
                                              ('tiny_mono8_db3', 3)])
@pytest.mark.usefixtures('undrawn')
def test_public_rosbag2_recordings(tool, public, name, frames):
    assert tool('replay', public(name))[0] == 0
    assert len(column('brightness')) == frames


@pytest.mark.parametrize('camera', ['frontleft', 'hand_color', 'hand_mono'])
@pytest.mark.usefixtures('undrawn')
def test_ros1_raw_and_compressed_agree(tool, public, camera):
    topic = f'/spot/camera/{camera}/image'
    assert tool('replay', public('spot_raw.bag'), '--topic', topic, '--csv', 'raw.csv')[0] == 0
    assert tool('replay', public('spot_compressed.bag'), '--topic', f'{topic}/compressed')[0] == 0
    assert column('brightness') == pytest.approx(column('brightness', 'raw.csv'), abs=0.01)


def test_a_depth_stream_is_refused(tool, public):
    status, _, error = tool('replay', public('spot_raw.bag'), '--topic',
                            '/spot/depth/frontleft/image')
    assert (status, 'looks like depth' in error) == (2, True)
