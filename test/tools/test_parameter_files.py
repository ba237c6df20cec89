import argparse

import pytest

from spline_pid.parameters.controller import CONTROLLER
from spline_pid.resources import camera_profile, config_dir, shared_memory_environment
from spline_pid.tools.options import (
    add_params_argument,
    add_preset_argument,
    parameter_files,
    read_parameters,
)


def read(tmp_path, text, encoding='utf-8'):
    (tmp_path / 'p.yaml').write_bytes(text.encode(encoding))
    return read_parameters(tmp_path / 'p.yaml')


@pytest.mark.parametrize('section', ['ae_controller', '/ae_controller', '/**', '/*',
                                     '/**/ae_controller', '/front/ae_controller',
                                     '/*/ae_controller'])
def test_sections_that_address_the_controller(tmp_path, section):
    text = f'{section}: {{ros__parameters: {{kp: 2}}}}\nother: {{ros__parameters: {{kp: 9}}}}'
    assert read(tmp_path, text) == {'kp': 2}


def test_repeated_blocks_merge_and_later_values_win(tmp_path):
    text = ('/**:\n  ros__parameters:\n    gain: {min: 2}\n    kp: 1\n    gain: {max: 4}\n'
            'front:\n  ae_controller:\n    ros__parameters: {kp: 3, flicker_hz: 050}\n')
    assert read(tmp_path, text) == {'gain.min': 2, 'gain.max': 4, 'kp': 3, 'flicker_hz': 50}


@pytest.mark.parametrize(('text', 'reason'), [
    ('', 'nothing under "ros__parameters:"'), ('kp: 2', "'kp' is not under"),
    ('ae_controller:\n  ros_parameters:\n    kp: 2', 'not under "ros__parameters:"'),
    ('/**:\n\tros__parameters: {}', 'line 2'),
    ('/**: {ros__parameters: {kp: }}', 'kp has no value'),
    ('/**:\n  ros__parameters:\n    kp: 0,5', "got '0,5'"),
    ('/**: {ros__parameters: {kp: 1:30}}', "got '1:30'"),
    ('other: {ros__parameters: {kp: 2}}', 'no section for ae_controller'),
    ('a/ae_controller: {ros__parameters: {kp: 2}}\nb/ae_controller: {ros__parameters: {kp: 2}}',
     'several controllers'),
    ('#\n/**: {ros__parameters: {image_topic: café}}', 'not UTF-8 text at line 2'),
    ('/**: {ros__parameters: {image_topic: "a # café"}}', 'not UTF-8'), ('\0', 'not UTF-8'),
    ('/**: {ros__parameters: {kp: !!bool 2}}', 'does not fit its !!tag'),
    ('/**: {ros__parameters: {kp: *gains}}', 'undefined alias')])
def test_a_bad_file_names_itself_and_the_cause(tmp_path, text, reason):
    with pytest.raises(ValueError, match=r'p\.yaml') as error:
        read(tmp_path, text, 'cp1252')
    assert reason in str(error.value)


@pytest.mark.parametrize(('comment', 'encoding'), [
    ('20 µs, café', 'cp1252'), ('µ Â… kp: 9', 'cp1252'), ('露出の設定', 'shift_jis'),
    ('выдержка', 'cp1251')])
def test_comments_may_be_in_any_encoding(tmp_path, comment, encoding):
    (tmp_path / 'p.yaml').write_bytes(
        b'# %s\n/**:\n  ros__parameters:\n    kp: 2  # %s\n    driver.manual: a=%s\n' % (
            comment.encode(encoding), comment.encode(encoding), 'é'.encode()))
    assert read_parameters(tmp_path / 'p.yaml') == {'kp': 2, 'driver.manual': 'a=é'}


@pytest.mark.parametrize('change', [
    {'shutter.step': 5e-324}, {'setpoint': '1e-300'}, {'metering.roi': [0, 0, 1e-200, 1]},
    {'driver.gain.range': [0, 1e308]}, {'program': '5e-324=2'}], ids=str)
def test_numbers_of_absurd_size_are_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        CONTROLLER.settings(change)


def test_a_preset_and_repeated_files_are_layered_in_order(tmp_path, monkeypatch):
    def layered(line):
        return read_parameters(parameter_files(parser.parse_args(line.split())))

    parser = argparse.ArgumentParser()
    add_params_argument(parser)
    add_preset_argument(parser)
    monkeypatch.chdir(tmp_path)
    for name, values in {'a': 'setpoint: 0.3, kp: 1', 'b': 'kp: 2', 'bad': 'ki: -1'}.items():
        (tmp_path / name).write_text(f'/**: {{ros__parameters: {{{values}}}}}')
    assert layered('--params-file a --params-file b --preset raw') == {
        'setpoint': 0.3, 'predictor.gamma': 1, 'kp': 2}
    with pytest.raises(ValueError, match=r"^'bad': ki must be"):
        layered('--params-file bad --params-file b')


def test_a_list_as_launch_writes_it(tmp_path):
    text = '/**: {ros__parameters: {metering.roi: !!python/tuple [0.0, 0.5, 1.0, 0.5]}}'
    assert read(tmp_path, text) == {'metering.roi': [0, 0.5, 1, 0.5]}


def test_choices_are_taken_in_any_case_and_other_text_is_kept(tmp_path):
    text = '/**: {ros__parameters: {mode: SHUTTER, driver.gain.unit: DB, image_topic: Left}}'
    values = read(tmp_path, text)
    assert values.pop('driver.gain.unit') in CONTROLLER.specs['driver.gain.unit'].choices
    assert values == {'mode': 'shutter', 'image_topic': 'Left'}


def test_aliases_and_merge_keys_are_read(tmp_path):
    text = ('other: {ros__parameters: &shared {kp: &two 2, ki: 1}}\n'
            'ae_controller: {ros__parameters: {<<: *shared, ki: *two}}')
    assert read(tmp_path, text) == {'kp': 2, 'ki': 2}


def test_a_flood_of_unknown_names_is_summed_up(tmp_path, capsys):
    strays = ''.join(f'stray{number}: 1, ' for number in range(500))
    assert read(tmp_path, f'/**: {{ros__parameters: {{{strays}use_sim_time: true}}}}') == {}
    *named, summary = capsys.readouterr().err.splitlines()
    assert len(named) == 20
    assert summary.endswith('500 unknown parameters in all')


@pytest.mark.parametrize('path', sorted(config_dir().rglob('*.yaml')), ids=lambda path: path.name)
def test_shipped_files_are_valid(path, capsys):
    assert read_parameters(path)
    assert not capsys.readouterr().err


def test_the_shutter_file_shows_the_defaults():
    for name, value in read_parameters(config_dir() / 'shutter.yaml').items():
        default = CONTROLLER.specs[name].default
        assert value == (default if isinstance(value, str) else pytest.approx(default, rel=1e-3))


def test_an_unknown_camera_lists_the_known_ones():
    with pytest.raises(ValueError, match='realsense, realsense_infra'):
        camera_profile('realsens')


def test_a_users_own_dds_profile_is_left_alone():
    assert shared_memory_environment({'FASTRTPS_DEFAULT_PROFILES_FILE': 'mine.xml'}) == {}
    assert [*shared_memory_environment({}).values()] == [str(config_dir() / 'fastdds_shm.xml')]
