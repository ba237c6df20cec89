"""Installs the package as a user would, into new venvs, and runs it away from the checkout.

It installs the last commit, not the work tree, and needs a package index.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Older versions of pip want a host.
URL = 'git+' + ROOT.as_uri().replace('://', '://localhost', 1)
TIMEOUT_S = 1800
_OF_THIS_PYTHON = ('PYTHONPATH', 'LD_LIBRARY_PATH', 'AMENT_PREFIX_PATH', 'CMAKE_PREFIX_PATH',
                   '_ROS_WHEELS_BOOTSTRAP_COMPLETE')


@pytest.fixture
def run(tmp_path):
    """Runs a program of a new venv, in an empty folder; returns what it printed."""
    environment = {name: value for name, value in os.environ.items() if name not in _OF_THIS_PYTHON}

    def call(program, *arguments):
        done = subprocess.run([tmp_path / 'venv/bin' / program, *arguments], env=environment,
                              cwd=tmp_path, timeout=TIMEOUT_S, text=True, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT)
        assert done.returncode == 0, done.stdout
        return done.stdout

    call(sys.executable, '-m', 'venv', 'venv')
    return call


def check_demo(run, folder):
    run('pip', 'check')
    place = run('python', '-c', 'from spline_pid.resources import *; print(camera_profile("auto"))')
    assert place.startswith(str(folder / 'venv'))
    assert 'wrote' in run('spline-pid', 'demo')
    assert (folder / 'demo.png').read_bytes().startswith(b'\x89PNG')


def test_a_wheel_works_alone_and_with_the_ros_extra(run, tmp_path):
    run('pip', 'wheel', '--no-deps', URL)
    wheel, = tmp_path.glob('*.whl')
    run('pip', 'install', wheel)
    run('python', '-c', 'from spline_pid import AutoExposure, Pid, SplineError; AutoExposure()')
    assert 'DEVICE' in run('spline-pid', 'webcam', '--help')
    run('pip', 'install', f'{wheel}[ros]')
    check_demo(run, tmp_path)


def test_a_git_url_works_with_the_ros_extra(run, tmp_path):
    run('pip', 'install', f'spline_pid[ros] @ {URL}')
    check_demo(run, tmp_path)
