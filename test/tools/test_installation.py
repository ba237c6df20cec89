"""The version, the errors of an incomplete installation, and keeping runs apart."""

import os
import re
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from spline_pid import __version__
from spline_pid.tools.processes import python_process
from spline_pid.tools.progress import progress

ROOT = Path(__file__).parents[2]


def test_the_version_is_the_same_everywhere(tool, capsys):
    with pytest.raises(SystemExit, match='0'):
        tool('--version')
    assert capsys.readouterr().out == f'spline-pid {__version__}\n'
    assert re.findall('<version>(.*)<', (ROOT / 'package.xml').read_text()) == [__version__]
    assert re.findall(" version='(.*)'", (ROOT / 'setup.py').read_text()) == [__version__]


@pytest.mark.parametrize(('damage', 'expected'), [
    ('sys.modules["rclpy.signals"] = None', 'cannot import rclpy.signals'),
    ('import rclpy.parameter as p; del p.parameter_value_to_python', 'parameter_value_to_python'),
    ('sys.modules["diagnostic_msgs"] = None', 'install the package ros-humble-diagnostic-msgs')])
def test_an_import_error_names_what_is_really_missing(damage, expected):
    pytest.importorskip('rclpy')
    script = (f'import os, sys; os.environ["ROS_DISTRO"] = "humble"; {damage}; '
              'from spline_pid.tools.cli import main; sys.exit(main(["controller"]))')
    with python_process(['-c', script], stderr=subprocess.PIPE, text=True) as process:
        line, = process.communicate(timeout=60)[1].splitlines()
    assert process.returncode == 2
    assert expected in line
    assert 'source' not in line


def test_runs_at_the_same_time_never_share_a_domain():
    """Each is offered the domains in the same order, so only the claim keeps them apart."""
    script = ('import os, random, sys; random.SystemRandom = lambda: random.Random(0); '
              'from spline_pid.tools.processes import isolate_ros; isolate_ros(); '
              'print(os.environ["ROS_DOMAIN_ID"], flush=True); sys.stdin.read()')
    with ExitStack() as stack:
        runs = [stack.enter_context(python_process(['-c', script], stdin=subprocess.PIPE,
                                                   stdout=subprocess.PIPE)) for _ in range(2)]
        domains = {int(run.stdout.readline()) for run in runs}
        for run in runs:
            run.communicate(timeout=60)
    assert len(domains | {int(os.environ['ROS_DOMAIN_ID'])}) == 3


def test_tests_stay_on_loopback_by_the_variable_that_this_ros_reads():
    rclpy = pytest.importorskip('rclpy')
    if (Path(rclpy.__file__).parent / 'event_handler.py').exists():
        assert os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] == 'LOCALHOST'
    else:
        assert os.environ['ROS_LOCALHOST_ONLY'] == '1'


@pytest.mark.parametrize('terminal', [False, True])
def test_progress_shows_only_on_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr('sys.stderr.isatty', lambda: terminal)
    assert list(progress(range(3), 'counting', delay=0)) == [0, 1, 2]
    assert ('counting' in capsys.readouterr().err) == terminal
