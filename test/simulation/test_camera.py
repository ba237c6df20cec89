import subprocess
import sys

import cv2
import numpy as np
import pytest

from spline_pid.control.command import Command
from spline_pid.simulation.camera import POWER_ON, Camera
from spline_pid.simulation.scenario import Scenario
from support.cameras import QuickCamera
from support.walls import levels, wall


@pytest.mark.parametrize('delay', [1, 3, 6])
def test_the_answer_to_frame_k_first_shows_in_frame_k_plus_delay(delay):
    camera = wall(sensor__delay_frames=delay)
    levels(camera, 10)
    assert levels(camera, delay, gain=2) == pytest.approx([0.18] * (delay - 1) + [0.36], abs=1e-4)


def test_gamma_clipping_and_the_shutter_grid():
    assert levels(wall(sensor__gamma=2), 1) == pytest.approx(0.18 ** 0.5, abs=1e-4)
    assert levels(wall(light=3), 1) == 1
    assert levels(wall(sensor__shutter_step=0.002), 1, shutter=0.0035) == pytest.approx(0.36, 1e-3)


def test_noise_grows_with_gain():
    spreads = []
    for gain in (1, 16):
        camera = wall(sensor__noise=1)
        camera.command = Command(1, POWER_ON.shutter / gain, gain)
        spreads.append(camera.capture().std())
    assert spreads[1] / spreads[0] == pytest.approx(4, rel=0.1)


def test_iris_lag_slew_and_backlash():
    def openings(camera, frames, iris):
        return np.sqrt(levels(camera, frames, iris=iris) / 0.18)

    assert openings(wall(lens__lag=0.2, lens__backlash=0), 6, 0.5)[-1] == pytest.approx(
        0.5 + 0.5 / np.e, abs=1e-3)
    assert openings(wall(lens__lag=0, lens__slew=3, lens__backlash=0), 2, 0) == pytest.approx(
        [0.9, 0.8], abs=1e-3)
    sticky = wall(lens__lag=0, lens__backlash=0.2)
    assert [openings(sticky, 5, iris)[-1] for iris in (0.4, 0.55, 0.7)] == pytest.approx(
        [0.5, 0.5, 0.6], abs=1e-3)


def test_flicker_cancels_over_whole_periods_only():
    assert np.ptp(levels(wall(lamp__hz=100, light=-3), 9, shutter=0.01)) < 1e-4
    assert np.ptp(levels(wall(lamp__hz=100), 9)) > 0.1


def test_a_seed_repeats_the_noise():
    first, again, other = (Camera({'seed': seed}).capture() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_an_ordinary_picture_is_a_scene(tmp_path):
    cv2.imwrite(str(tmp_path / 'red.png'), np.full((9, 9, 3), (20, 60, 200), np.uint8))
    pixels = Camera({'scene': str(tmp_path / 'red.png'), 'sensor.noise': 0}).capture()[0, 0]
    assert pixels / pixels[0] == pytest.approx([1, 0.3, 0.1], abs=0.01)


def test_a_view_pans_round_the_horizon_of_a_panorama(tmp_path):
    panorama = np.full((180, 360, 3), 255, np.uint8)
    panorama[60:120] = 60
    panorama[60:120, 180:270] = 120
    cv2.imwrite(str(tmp_path / 'round.png'), panorama)
    camera = Camera({'scene': str(tmp_path / 'round.png'), 'view': 90, 'pan': 1, 'fps': 1,
                     'width': 64, 'height': 32, 'sensor.noise': 0})
    frames = [camera.capture() for _ in range(8)]
    assert frames[0].shape == (32, 64, 3)
    assert [frame.mean() / 117 for frame in frames] == pytest.approx([1, 2, 1, 1] * 2, abs=0.02)
    with pytest.raises(ValueError, match='too narrow'):
        camera.configure({'view': 1e-6})


def test_a_bad_scene_changes_nothing():
    camera = Camera()
    with pytest.raises(ValueError, match='cannot be read'):
        camera.configure({'light': 3, 'scene': '/none.hdr'})
    assert camera.settings['light'] == 0


def test_scenario_files_step_ramp_and_repeat(tmp_path):
    path = tmp_path / 'dusk.yaml'
    path.write_text('- {time: 0, stops: 0}\n- {time: 2, stops: -4}\n- {time: 2, stops: 1e0}\n'
                    '- {time: 4, stops: 1}\n', encoding='utf-8-sig')
    assert [Scenario(str(path)).stops(time) for time in (1, 3, 5)] == [-2, 1, -2]


@pytest.mark.parametrize(('text', 'reason'), [
    ('', 'must be a list'), ('- {time: 1}', 'entry 1'), ('- {time: x, stops: 1}', 'entry 1'),
    ('- {time: 2, stops: 0}\n- {time: 1, stops: 0}', 'backwards at entry 2'), ('[', 'line')])
def test_a_bad_scenario_names_its_fault(tmp_path, text, reason):
    (tmp_path / 's.yaml').write_text(text)
    with pytest.raises(ValueError, match=reason):
        Scenario(str(tmp_path / 's.yaml'))


def test_the_controller_imports_neither_the_simulator_nor_ros():
    script = 'import sys; from spline_pid import AutoExposure; print(*sys.modules)'
    loaded = subprocess.check_output([sys.executable, '-c', script], text=True).split()
    assert 'spline_pid.control.estimate.estimator' in loaded
    assert not [name for name in loaded if name.startswith(
        ('spline_pid.simulation', 'spline_pid.tools', 'rclpy', 'cv2', 'matplotlib'))]


def test_the_tests_quick_camera_gives_the_same_frames_from_its_cache():
    def frames(kind):
        camera = kind({'width': 16, 'height': 12})
        for changes in ({}, {'sensor.tear': True}, {'encoding': 'mono8'}, {'seed': 5}, {'seed': 0}):
            camera.configure(changes)
            for shutter in (0.001, 0.004) * 3:
                camera.command = camera.command._replace(shutter=shutter)
                yield camera.capture().tobytes()

    assert [*frames(Camera)] == [*frames(QuickCamera)] == [*frames(QuickCamera)]
