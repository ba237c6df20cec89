"""Traces, and bags that are paired by stamp."""

import inspect
import json
import math
from pathlib import Path

import pytest

pytest.importorskip('rosbags')

from test_replay import column, exposure, image, recording, undrawn, write  # noqa: F401

from spline_pid import AutoExposure
from spline_pid.control.command import Command, Range
from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import MAX_BYTES, save_trace, trace_pieces
from spline_pid.simulation.camera import Camera
from spline_pid.testing import assert_replay_matches

SECRETS = {'driver.device': '/dev/v4l/by-id/usb-SECRET', 'image_topic': '/SECRET/image_raw',
           'driver.node': '/SECRET'}


def eventful_run(frames, fps):
    """Through a driver that rounds, with every kind of call."""
    controller = JournalledExposure(SECRETS)
    camera = Camera({'width': 32, 'height': 24, 'scenario': 'steps', 'fps': fps})
    controller.adopt(camera.command, {'shutter': Range(1e-4, 0.03, 1e-4)})
    events = {5: controller.once, 15: controller.release, 20: lambda: controller.aim((4, 4, 20, 9)),
              30: lambda: controller.configure({**SECRETS, 'enabled': True,
                                                'setpoint': 0.8 - controller.setpoint}),
              40: lambda: controller.note(['driver refusing']), 45: lambda: controller.aim(None)}
    results = []
    for frame in range(frames):
        events.get(frame % 50, lambda: None)()
        controller.accept(camera.command)
        results.append(controller.update(camera.capture(), frame / fps))
        controller.report(frame / fps, camera.applied.shutter, math.nan)
        camera.command = Command(1.0, max(round(results[-1].shutter, 4), 1e-4), results[-1].gain)
    return controller, results


@pytest.mark.usefixtures('undrawn')
def test_a_trace_repeats_the_last_minute_of_a_long_run_and_names_nothing(tool):
    controller, results = eventful_run(200, 2)
    path = save_trace(trace_pieces(controller.sections()), Path('log'))
    assert 'SECRET' not in path.read_text()
    status, output, _ = tool('replay', path, '--check', '--tolerance', 0, '--csv', 'checked.csv')
    stamps = column('stamp', 'checked.csv')
    assert (status, 'driver refusing' in output) == (0, True)
    assert 60 <= stamps[-1] - stamps[0] < stamps[-1] == 199 / 2
    assert column('shutter', 'checked.csv') == [result.shutter for result in results[-len(stamps):]]
    assert tool('replay', path)[0] == 0
    for name in ('shutter', 'brightness', 'state', 'setpoint'):
        assert column(name) == column(name, 'checked.csv')
    Path('p.yaml').write_text('/**: {ros__parameters: {max_step: 0.01}}')
    with pytest.raises(AssertionError, match=r'max_step is 0\.01 here'):
        assert_replay_matches(path, 'p.yaml')


def test_no_trace_replaces_another(tmp_path, monkeypatch):
    monkeypatch.setattr('time.strftime', lambda _: 'now')
    paths = [save_trace(text, tmp_path) for text in 'ab']
    assert [path.read_text() for path in paths] == ['a', 'b']


@pytest.mark.parametrize(('spoil', 'reason'), [
    (lambda text: text[:len(text) // 2], 'damaged'),
    (lambda text: text.replace('0.45', '0.46'), 'checksum'),
    (lambda text: text.replace('"accept"', '"__init__"'), 'damaged'),
    (lambda text: text.replace('"version":1', '"version":2'), 'upgrade'),
    (lambda text: text + ' ' * MAX_BYTES, 'is over'),
    (lambda _: '[' * 100_000, 'damaged'), (lambda _: '{}', 'not written by')])
def test_a_bad_trace_is_refused_in_a_line(tool, spoil, reason):
    text = ''.join(trace_pieces(eventful_run(3, 30)[0].sections()))
    Path('good.json').write_text(json.dumps({'trace': json.loads(text)}, indent=2), 'utf-8-sig')
    assert tool('replay', 'good.json', '--check')[0] == 0
    Path('bad.json').write_text(spoil(text))
    status, _, error = tool('replay', 'bad.json')
    assert (status, error.count('\n'), reason in error) == (2, 1, True)


def test_commands_pair_by_stamp_and_prove_no_change_without_a_journal(tool):
    frames, shutters, gains = (
        [message for topic, message in recording() if topic == f'/cam/{name}']
        for name in ('image', 'shutter_cmd', 'gain_cmd'))
    messages = []
    for number, frame in enumerate(frames):
        dropped = image(frame.data.reshape(frame.height, -1) // 2, 900)
        messages += [('/image', dropped)] * (number in (0, 21)) + [('/image', frame), exposure(
            '/ae/command', number, shutter=shutters[number].data, gain=gains[number].data)]
    assert tool('replay', write(Path('whole'), messages), '--check')[0] == 0
    for name, kept, reason in (('late', messages[44:], 'start of the run'),
                               ('holed', messages[:9] + messages[10:], 'lacks the frame')):
        status, _, error = tool('replay', write(Path(name), kept), '--check')
        assert (status, reason in error) == (2, True)


def test_every_method_of_the_controller_is_journalled_or_changes_nothing():
    methods = {name for name, member in vars(AutoExposure).items()
               if inspect.isfunction(member) and not name.startswith('_')}
    assert methods - set(vars(JournalledExposure)) == {'update', 'state'}
