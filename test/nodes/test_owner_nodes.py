"""However a controller starts or ends, as a real process, its camera is no worse for it."""

import signal
import subprocess

import pytest

pytest.importorskip('rclpy')

from spline_pid.signals import terminating_signals
from spline_pid.tools.processes import python_process
from support.drivers import start_camera, start_controller
from support.graph import SMALL, TIMEOUT_S

BRIGHTNESS = 'ae_controller/brightness'
INTERRUPTED_IMPORT = '''
import runpy, signal, sys
sys.addaudithook(lambda event, details: event == "import" and details[0] == "numpy"
                 and signal.raise_signal(signal.SIGINT))
runpy.run_module("spline_pid", run_name="__main__")'''


def kill(started):
    started.process.kill()
    started.process.wait(TIMEOUT_S)


def test_a_disabled_start_publishes_no_command(graph):
    graph.start('camera', SMALL)
    commands = [graph.listen(f'{name}_cmd') for name in ('iris', 'shutter', 'gain')]
    controller = graph.start('controller', {'enabled': False, 'mode': 'iris', 'iris.drive': 'rate'})
    graph.more(BRIGHTNESS, 20)
    assert controller.interrupt() == 0
    assert commands == [[], [], []]


def test_once_after_a_disabled_start_converges_under_our_own_control(graph):
    start_camera(graph, 'v4l2_camera', light=-2)
    start_controller(graph, 'v4l2_camera', enabled=False, setpoint=0.5)
    graph.settle(0.5)
    assert graph.get('camera_sim', 'auto_exposure') == 3
    assert graph.call('ae_controller', 'once').success
    graph.state('held')
    graph.settle(0.5)
    assert graph.get('camera_sim', 'auto_exposure') == 1


def test_a_second_controller_waits_and_a_kill_loses_nothing(graph):
    start_camera(graph, 'v4l2_camera', light=-6)
    first = start_controller(graph, 'v4l2_camera')
    graph.settle()
    second = start_controller(graph, 'v4l2_camera', setpoint=0.2)
    assert f'{graph.namespace}/ae_controller (process {first.process.pid})' in graph.state(
        'camera in use')['message']
    graph.settle()
    kill(first)
    graph.settle(0.2)
    second.process.send_signal(signal.SIGQUIT)
    assert second.process.wait(TIMEOUT_S) == 0
    assert [graph.get('camera_sim', name) for name in ('auto_exposure', 'gain')] == [3, 0]


@pytest.mark.long
def test_a_frozen_driver_is_reported_and_the_next_run_restores_it(graph):
    camera = start_camera(graph, 'v4l2_camera', light=-6)
    first = start_controller(graph, 'v4l2_camera')
    graph.settle()
    camera.process.send_signal(signal.SIGSTOP)
    try:
        assert first.interrupt() == 1
    finally:
        camera.process.send_signal(signal.SIGCONT)
    assert 'not handed back: it was left in manual exposure, at auto_exposure=1' in first.log
    second = start_controller(graph, 'v4l2_camera')
    graph.settle()
    assert second.interrupt() == 0
    assert [graph.get('camera_sim', name) for name in ('auto_exposure', 'gain')] == [3, 0]


def test_one_ctrl_c_for_the_simulated_driver_and_its_controller(graph):
    nodes = [start_camera(graph, 'v4l2_camera'), start_controller(graph, 'v4l2_camera')]
    graph.settle()
    for node in nodes:
        node.process.send_signal(signal.SIGINT)
    assert [node.process.wait(TIMEOUT_S) for node in nodes] == [0, 0]


def test_the_command_topics_have_one_owner_and_a_restart_does_not_flash(graph):
    graph.start('camera', {**SMALL, 'light': -6})
    first = graph.start('controller')
    graph.settle(frames=30)
    start = len(graph.listen(BRIGHTNESS))
    second = graph.start('controller', {'setpoint': 0.2})
    assert f'process {first.process.pid}' in graph.state('camera in use')['message']
    assert second.interrupt() == 0
    for end in (kill, lambda started: started.interrupt()):
        end(first)
        first = graph.start('controller')
        graph.more('shutter_cmd', 30)
    levels = graph.listen(BRIGHTNESS)[start:]
    assert levels == pytest.approx([0.45] * len(levels), rel=0.05)


def test_every_signal_that_ends_a_process_is_caught_but_real_faults():
    harmless = {signal.SIGCHLD, signal.SIGCONT, signal.SIGURG, signal.SIGWINCH, signal.SIGTSTP,
                signal.SIGTTIN, signal.SIGTTOU}
    handled = {number for number in signal.valid_signals()
               if signal.getsignal(number) != signal.SIG_DFL}
    assert signal.valid_signals() - harmless - handled - set(terminating_signals()) <= {
        signal.SIGKILL, signal.SIGSTOP, signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL}


@pytest.mark.parametrize(('command', 'status'), [('controller', 0), ('calibrate', 130),
                                                 ('webcam', 130)])
def test_ctrl_c_during_the_imports_ends_quietly(command, status):
    with python_process(['-c', INTERRUPTED_IMPORT, command], stdout=subprocess.PIPE,
                        stderr=subprocess.STDOUT) as process:
        assert (process.communicate(timeout=TIMEOUT_S)[0], process.returncode) == (b'', status)
