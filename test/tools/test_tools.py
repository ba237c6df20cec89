import subprocess
import sys
from pathlib import Path

import cv2
import pytest

from spline_pid.tools.bench.rivals import RaspberryPiAgc, SpinnakerRatio
from spline_pid.tools.bench.steps import WINDOW_FRAMES, Plant, score_steps
from spline_pid.tools.processes import python_process


def is_drawn(path):
    return cv2.imread(str(path)).std() > 10


def test_compare_reproduces_the_published_experiments(tool):
    status, output, _ = tool('compare')
    cells = [line.split('|')[1:-1] for line in output.splitlines() if line.startswith('|')][2:]
    black, white, darker, brighter, iris = ([float(c) for c in row[2:4]] for row in cells)
    assert status == 0
    assert (black[0] / white[0], black[1] / white[1]) == pytest.approx((3, 1), rel=0.02)
    assert 1.7 < darker[0] / darker[1] < 2.4
    assert brighter[0] < brighter[1]
    assert iris[0] > 1.5 * iris[1] > 0
    assert is_drawn('compare.png')


@pytest.mark.parametrize('rival', [RaspberryPiAgc, SpinnakerRatio])
def test_the_rival_models_settle(rival):
    scores = score_steps(lambda camera: rival(camera, 0.45), Plant(2.2, 0.45), [''])
    assert all(3 <= score.settling < WINDOW_FRAMES for score in scores)


def test_bench_prints_its_tables(tool, monkeypatch):
    monkeypatch.delenv('SPLINE_PID_DATA', raising=False)
    status, output, _ = tool('bench', '--only', 'untuned')
    assert status == 0
    assert output.count('4 of 4') == 6


def test_the_demo_draws_and_records_a_bag_that_checks(tool):
    pytest.importorskip('rclpy')
    pytest.importorskip('rosbags')
    with python_process(['-m', 'spline_pid', 'demo', '--record', 'bag'], stdout=subprocess.PIPE,
                        text=True) as demo:
        output, _ = demo.communicate(timeout=180)
    assert demo.returncode == 0
    assert output.count('settled to 5% in') == output.count(' frames\n') == 2
    assert is_drawn('demo.png')
    assert 'metered 240 of 240' in tool('replay', 'bag', '--check')[1]
    Path('p.yaml').write_text('/**: {ros__parameters: {ki: 0.6}}')
    assert tool('replay', 'bag', '--check', '--params-file', 'p.yaml')[0] == 1
    assert 'never replaced' in tool('demo', '--record', 'bag')[2]


def test_scope_saves_a_picture_without_a_screen(graph, tmp_path, monkeypatch):
    for name in ('DISPLAY', 'WAYLAND_DISPLAY', 'MPLBACKEND'):
        monkeypatch.delenv(name, raising=False)
    graph.start('camera')
    graph.start('controller')
    graph.settle()
    scope = ('-m', 'spline_pid', 'scope', '--node', f'{graph.namespace}/ae_controller')
    saving = graph.python(*scope, '--seconds', 1, '--output', tmp_path / 's.png')
    assert saving.process.wait(60) == 0
    assert is_drawn(tmp_path / 's.png')
    blind = graph.python(*scope)
    assert blind.process.wait(60) == 2
    assert '--output FILE' in blind.log


@pytest.mark.parametrize(('missing', 'command', 'advice'), [
    ('rosbags', 'replay', 'pip install rosbags'), ('matplotlib', 'compare', '.[tools]'),
    ('rclpy', 'controller', '.[ros]'), ('rclpy', 'scope', '.[ros]')])
def test_a_tool_says_what_to_install(missing, command, advice):
    script = (f'import sys; sys.modules[{missing!r}] = None; '
              f'from spline_pid.tools.cli import main; sys.exit(main([{command!r}]))')
    result = subprocess.run([sys.executable, '-c', script], capture_output=True, text=True)
    assert result.returncode == 2
    line, = result.stderr.splitlines()
    assert advice in line
