"""The manual's commands run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from spline_pid.journal.recorder import JournalledExposure
from spline_pid.journal.trace import trace_pieces
from spline_pid.launching.plan import plan
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.v4l2.stream import Stream
from spline_pid.tools.processes import python_process
from support import recipe
from support.manual import PAGES, ROOT, anchors, blocks, commands, links, pages_with

MAKE = 'make '
WEBCAM = 'spline-pid webcam '
TOOL = r'spline-pid (?!webcam|bench|compare$|demo --record \w+$)'
ROS2 = r'ros2 (?!bag)|export \w+=\$\(ros2 '
LAUNCH = 'ros2 launch spline_pid ae.launch.py'
RUN_ELSEWHERE = r'(\w+=\S+ )*spline-pid (bench|compare|demo)'
"""These are slow, and test/tools/ runs them already."""
NOT_RUN = 'rosdep |colcon |ros2 bag '
"""These change the machine, or need rosbag2."""
DEVICE = '/dev/video0'
"""An emulated one takes its place, so that no test touches a real camera."""
TIMEOUT_S = 120

_USB = {'stand_in': 'v4l2_camera'}, ()
CAMERAS = {
    'README': _USB, 'usb-camera': _USB,
    'machine-vision': ({'stand_in': 'spinnaker', 'sensor.gamma': 1.0, 'gyro.hz': 50.0},
                       ('__node:=flir_camera', 'image_raw:=flir_camera/image_raw',
                        'imu:=/imu/data'))}
"""What each page has its reader start: the simulator's parameters and remappings."""


def test_links_resolve():
    assert not [(page, path.name, anchor) for page in PAGES for path, anchor in links(page)
                if not path.exists() or (anchor and anchor not in anchors(path))]


def test_every_command_is_of_a_kind_that_is_tested():
    kinds = '|'.join([MAKE, WEBCAM, TOOL, ROS2, RUN_ELSEWHERE, NOT_RUN])
    assert not [line for page in PAGES for line in commands(page, f'(?!{kinds})')]


def test_make_has_the_targets():
    targets = re.findall(r'^([\w-]+):', (ROOT / 'Makefile').read_text(), re.M)
    assert {line.split()[1] for page in PAGES for line in commands(page, MAKE)} <= set(targets)


def test_the_recipe_is_the_one_that_the_launch_tests_time():
    assert [f'{LAUNCH} {recipe.LAUNCH}', 'ros2 run spline_pid spline-pid scope',
            *(f'ros2 param set /ae_controller {name} {value}' for change in recipe.CHANGES
              for name, value in change.items())] in map(str.splitlines, blocks('README', 'bash'))


def planned(line):
    return plan(dict(word.split(':=') for word in shlex.split(line)[4:]))


def test_launch_lines_draw_no_warning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path('calibration.yaml').write_text('/**: {ros__parameters: {predictor.gamma: 1.0}}')
    lines = [line for page in PAGES for line in commands(page, LAUNCH)]
    assert lines
    assert not [warning for line in lines for warning in planned(line).warnings]


def write_recordings():
    """The reader's own bag and trace, of a small camera."""
    stores = pytest.importorskip('rosbags.typesys')
    from spline_pid.tools.replay.writer import write_bag

    def add(topic, kind, *fields):
        message = store.types[f'sensor_msgs/msg/{kind}'](header, *fields)
        messages.append((frame * 50_000_000, topic,
                         store.serialize_cdr(message, message.__msgtype__)))

    store, messages = stores.get_typestore(stores.Stores.ROS2_JAZZY), []
    controller = JournalledExposure({})
    camera = Camera({'width': 32, 'height': 24, 'encoding': 'mono8', 'fps': 20})
    for frame in range(1, 91):
        camera.configure({'light': -2 * (frame > 50)})
        pixels = camera.capture()
        camera.command = controller.update(pixels, frame / 20).command
        header = store.types['std_msgs/msg/Header'](
            store.types['builtin_interfaces/msg/Time'](frame // 20, frame % 20 * 50_000_000), '')
        add('/image_raw', 'Image', 24, 32, 'mono8', 0, 32, pixels.ravel())
        add('/ae_controller/command', 'JointState', list(camera.command._fields),
            np.array(camera.command), np.zeros(0), np.zeros(0))
    write_bag(Path('my_bag'), messages)
    Path('trace.json').write_text(''.join(trace_pieces(controller.sections())))


@pytest.mark.parametrize('page', [page for page in PAGES
                                  if commands(page, TOOL) or blocks(page, 'python')])
def test_tools_and_python(page, tool):
    if page == 'replay':
        pytest.importorskip('av')
        write_recordings()
    for name in ('mine.yaml', 'calibration.yaml'):
        Path(name).write_text('/**: {ros__parameters: {predictor.gamma: 2.2}}')
    for line in commands(page, TOOL):
        status, _, errors = tool(*shlex.split(line)[1:])
        assert status == 0, f'{line}: {errors}'
    for code in blocks(page, 'python'):
        Path('example.py').write_text(code)
        for name, function in runpy.run_path('example.py').items():
            if name.startswith('test_'):
                function()


@pytest.mark.parametrize('line', [line for page in PAGES for line in commands(page, WEBCAM)])
def test_webcam(line, plug, tmp_path, monkeypatch):
    for name in ('DISPLAY', 'WAYLAND_DISPLAY'):
        monkeypatch.delenv(name, raising=False)
    assert DEVICE in line
    device = plug(fps=200, width=64, height=48)
    stream, found = Stream(device), dict(device.values)
    words = shlex.split(line.replace(DEVICE, str(device.path)))[1:]
    with python_process(['-m', 'spline_pid', *words], cwd=tmp_path, text=True,
                        stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert any('setpoint' in said for said in process.stdout)
        process.communicate('' if '--report' in words else 'q', TIMEOUT_S)
    assert (process.returncode, device.values) == (0, found)
    assert stream.levels


class Reader:
    """Types a page's `ros2` commands. A launch runs until the next one, or until `calibrate`."""

    def __init__(self, page, graph, plug, running):
        from diagnostic_msgs.msg import DiagnosticArray

        self._page, self._graph, self._plug, self._running = page, graph, plug, running
        self._launched, self._states = False, {}
        graph.node.create_subscription(DiagnosticArray, '/diagnostics', lambda message: (
            self._states.update({status.name: status.message for status in message.status})), 50)

    def type(self, line):
        if line.startswith('ros2 launch'):
            self._launch(line)
            return
        if 'calibrate' in line:
            self._running.close()
            self._start_camera()
        elif not self._launched:
            self._launch(LAUNCH)
        # A daemon would outlive the test, and there is no screen.
        line = re.sub('^ros2 (param set|topic echo) .*', r'\g<0> --no-daemon --spin-time 3', line)
        line = re.sub('scope$', 'scope --output scope.png --seconds 1', line)
        line = re.sub(r'^export (\w+)=.*', r'\g<0>; ls "$\1"', line)
        with open('said', 'w') as said, _shell(line, stdout=said) as process:
            if 'calibrate' in line:  # It can outlast the graph's patience.
                process.wait(2 * TIMEOUT_S)
            self._graph.wait(lambda: process.poll() is not None)
        said = Path('said').read_text()
        assert process.returncode == 0, f'{line}: {said}'
        assert said.strip(), line
        assert not re.search('failed|success=False', said), f'{line}: {said}'

    def _launch(self, line):
        self._running.close()
        if DEVICE in line:
            line = line.replace(DEVICE, self._stream_device())
        elif line.startswith(LAUNCH) and len(planned(line).nodes) == 1:
            self._start_camera()
        self._states.clear()
        process = self._running.enter_context(_shell(f'exec {line} --noninteractive'))
        self._launched, controllers = True, 4 if 'four_cameras' in line else 1
        self._graph.wait(lambda: process.poll() is not None or controllers <= sum(
            state.startswith('converged') for state in self._states.values()))
        assert process.poll() is None, line

    def _start_camera(self):
        parameters, remappings = CAMERAS.get(self._page, ({}, ()))
        camera = self._graph.start('camera', {'width': 64, 'height': 48, **parameters},
                                   *(word for rule in remappings for word in ('-r', rule)))
        self._running.callback(camera.interrupt)

    def _stream_device(self):
        from sensor_msgs.msg import Image

        from support.driver_rig import image_of

        device, node = self._plug(), self._graph.node
        images = node.create_publisher(Image, 'image_raw', 1)
        self._running.callback(node.destroy_publisher, images)
        self._running.callback(node.destroy_timer, node.create_timer(1 / 30, lambda: images.publish(
            image_of(device.capture(), node.get_clock().now().to_msg()))))
        return str(device.path)


@contextmanager
def _shell(line, **options):
    with subprocess.Popen(['bash', '-c', line], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.send_signal(signal.SIGINT)
            process.wait(TIMEOUT_S)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which('ros2'), reason='ros2 is missing; source a ROS 2 installation')
@pytest.mark.parametrize('page', pages_with(ROS2))
def test_ros2(page, plug, tmp_path, monkeypatch):
    from support.drivers import vendor_interfaces
    from support.graph import Graph
    from support.launching import installed

    installed('ae.launch.py')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv('ROS_LOG_DIR', str(tmp_path))
    with vendor_interfaces(), Graph('/', forks=False) as graph, ExitStack() as running:
        reader = Reader(page, graph, plug, running)
        for line in commands(page, ROS2):
            reader.type(line)
