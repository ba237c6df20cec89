"""Runs spline-pid in a fork of a process that has done the imports, which are most of a start.

A fork ends without Python's own shutdown, so a test of how a process ends is marked `cold_start`.
"""

import multiprocessing.forkserver
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

from spline_pid.tools.cli import main

_EXIT_TIMEOUT_S = 15
# Importing these opens no ROS context and starts no thread, so forking afterwards is safe.
_PRELOADED = [__name__, 'spline_pid.ros.controller.node', 'spline_pid.ros.simulated_camera.node',
              'rosidl_generator_py']


class Fork:
    """As much of Popen as the tests use."""

    def __init__(self, process):
        self._process, self.pid = process, process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired('spline-pid', timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


@contextmanager
def forked(arguments, log):
    """Like `python_process`, it ends the process with Ctrl-C on the way out."""
    process = _server().Process(target=_run, args=(arguments, dict(os.environ), log))
    process.start()
    fork = Fork(process)
    try:
        yield fork
    finally:
        try:
            fork.send_signal(signal.SIGINT)
            process.join(_EXIT_TIMEOUT_S)
        finally:
            process.kill()
            process.join()


@cache
def _server():
    context = multiprocessing.get_context('forkserver')
    context.set_forkserver_preload(_PRELOADED)
    # The server does not take over sys.path, and a test's own PYTHONPATH must not outlive it.
    paths = [*map(str, Path(__file__).parents[1:3]), *sys.path]
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(paths)):
        multiprocessing.forkserver.ensure_running()
    return context


def _run(arguments, environment, log):
    os.environ.clear()
    os.environ.update(environment)
    sys.path += filter(None, environment.get('PYTHONPATH', '').split(os.pathsep))
    with open(log, 'a') as file:
        for descriptor in (1, 2):
            os.dup2(file.fileno(), descriptor)
    sys.exit(main(arguments))
