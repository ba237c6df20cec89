import subprocess
import sys
from pathlib import Path

import cv2
import pytest
from matplotlib.figure import Figure

from spline_pid.resources import shared_memory_environment
from spline_pid.tools.plots import save_figure, trace_figure
from spline_pid.tools.processes import python_process


def is_drawn(path):
    return cv2.imread(str(path)).std() > 10


def rows(output):
    return [line.split('|')[1:-1] for line in output.splitlines() if line.startswith('|')][2:]


def test_compare_reproduces_the_published_experiments(tool):
    status, output, _ = tool('compare')
    black, white, darker, brighter, iris, dc, dc_black, _ = (
        [float(c) for c in row[2:4]] for row in rows(output))
    assert status == 0
    assert (black[0] / white[0], black[1] / white[1]) == pytest.approx((3, 1), rel=0.02)
    assert 1.7 < darker[0] / darker[1] < 2.4
    assert brighter[0] < brighter[1]
    assert iris[0] > 1.5 * iris[1] > 0
    assert max(dc) < 2.5
    assert dc_black[0] > dc_black[1]
    assert is_drawn('compare.png')


@pytest.mark.long
def test_the_demo_draws_and_records_a_bag_that_checks(tool, monkeypatch):
    pytest.importorskip('rclpy')
    pytest.importorskip('rosbags')
    for name in shared_memory_environment({}):  # So that the demo takes the shipped profile.
        monkeypatch.delenv(name, raising=False)
    with python_process(['-m', 'spline_pid', 'demo', '--record', 'bag'], stdout=subprocess.PIPE,
                        stderr=subprocess.PIPE, text=True) as demo:
        output, errors = demo.communicate(timeout=180)
    assert demo.returncode == 0, errors
    assert 'no images' not in errors
    linear, spline, default = ([float(c.strip(' s')) for c in row[1:]] for row in rows(output))
    assert linear[0] > 1.4 * spline[0] > 4 * default[0]
    assert spline[1] > linear[1] > 2 * default[1]
    assert sum(file.stat().st_size for file in Path('bag').iterdir()) < 10e6
    assert output.count('settled to 5% in') == output.count(' frames\n') == 2
    assert is_drawn('demo.png')
    assert '/ae_controller/exposure' in Path('bag/metadata.yaml').read_text()
    _, output, errors = tool('replay', 'bag', '--check')
    assert 'checked 240 commands' in output
    assert 'every command matches' in output
    assert 'skipped' not in output + errors
    Path('p.yaml').write_text('/**: {ros__parameters: {gain.max: 1, shutter.max: 0.005}}')
    assert tool('replay', 'bag', '--check', '--params-file', 'p.yaml')[0] == 1
    assert 'never replaced' in tool('demo', '--record', 'bag')[2]


def test_a_plot_outlasts_its_frames(tmp_path):
    figure = Figure()
    plot = trace_figure(figure, '')
    for series in ({}, {'gain': [(0, 300), (1, 400)]}, {'gain': []}):
        plot.show(series)
        save_figure(figure, tmp_path / 'plot.svg')
    assert figure.axes[2].get_ylim() == pytest.approx((300, 400), rel=0.1)


def test_scope_saves_a_picture_without_a_screen(graph, tmp_path, monkeypatch):
    for name in ('DISPLAY', 'WAYLAND_DISPLAY', 'MPLBACKEND'):
        monkeypatch.delenv(name, raising=False)
    graph.start('camera')
    graph.start('controller')
    graph.settle()
    scope = ('-m', 'spline_pid', 'scope', '--node', f'{graph.namespace}/ae_controller')
    saving = graph.python(*scope, '--seconds', 1, '--output', tmp_path / 's.png')
    assert saving.process.wait(60) == 0, saving.log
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
