"""Runs nodes as real processes, on a private loopback ROS graph."""

import atexit
import importlib.util
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml

import spline_pid
from spline_pid.drivers.ownership.state_folder import STATE_VARIABLE
from spline_pid.errors import SplinePidError
from spline_pid.resources import shared_memory_environment

_DOMAINS = range(30, 102)
"""Higher domains use ports that Linux hands out to other programs."""
_FIRST_PORT, _PORTS_PER_DOMAIN, _SPARE_PORT = 7400, 250, 5
"""DDS gives each domain a block of UDP ports, and leaves offsets 2 to 9 unused."""
_EXIT_TIMEOUT_S = 15.0
_FAST_DDS = 'rmw_fastrtps_cpp'


def choose_middleware() -> str:
    """Put Fast DDS in place of middleware that cannot run a private graph; return why, if so.

    It must come before rclpy is imported.
    """
    wanted = os.environ.get('RMW_IMPLEMENTATION', '')
    if 'zenoh' in wanted:
        reason = f'{wanted} needs a router, which would join these nodes to others'
    elif wanted and not _is_installed(wanted):
        reason = f'{wanted} is not installed'
    else:
        return ''
    if _is_installed(_FAST_DDS):
        os.environ['RMW_IMPLEMENTATION'] = _FAST_DDS
        return f'{reason}; using {_FAST_DDS}'
    if 'zenoh' in wanted and importlib.util.find_spec('rclpy'):
        raise SplinePidError(f'{reason}; install {_FAST_DDS}, or set RMW_IMPLEMENTATION to a DDS')
    return ''


def _is_installed(middleware: str) -> bool:
    folders = os.environ.get('LD_LIBRARY_PATH', '').split(os.pathsep)
    return any(os.path.exists(os.path.join(folder, f'lib{middleware}.so')) for folder in folders)


def isolate_ros() -> None:
    """Keep this process and its children away from the network, a running robot and other runs."""
    for name in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'):
        os.environ.pop(name, None)
    os.environ.update(shared_memory_environment(os.environ), ROS_DOMAIN_ID=str(_claim_domain()))
    os.environ[STATE_VARIABLE] = _scratch_state_folder()
    with suppress(ImportError):  # Without ROS there is no traffic to keep in.
        from spline_pid.ros.compat import LOOPBACK_ONLY

        os.environ.update(LOOPBACK_ONLY)


@cache
def _scratch_state_folder() -> str:
    """In the user's own, a controller would go on from the last command of an earlier run."""
    folder = tempfile.mkdtemp(prefix='spline_pid_state_')
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _claim_domain() -> int:
    """A domain is ours while we hold its spare port, which is until this process ends."""
    domains = [domain for domain in _DOMAINS if str(domain) != os.environ.get('ROS_DOMAIN_ID')]
    random.SystemRandom().shuffle(domains)
    claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    atexit.register(claim.close)  # Also keeps the socket alive.
    for domain in domains:
        with suppress(OSError):
            claim.bind(('127.0.0.1', _FIRST_PORT + _PORTS_PER_DOMAIN * domain + _SPARE_PORT))
            return domain
    raise SplinePidError(f'no ROS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is free on '
                         '127.0.0.1; end some other runs, and check that loopback is up')


def node_arguments(node: str, parameters: Mapping[str, Any]) -> list[str]:
    """Arguments for `python_process` that run the controller or the camera."""
    arguments = ['-m', 'spline_pid', node, '--ros-args']
    for name, value in parameters.items():
        text = yaml.safe_dump([value], default_flow_style=True, width=1 << 20, allow_unicode=True,
                              default_style='"' if isinstance(value, str) else None)
        arguments += ['-p', f'{name}:={text.strip()[1:-1]}']
    return arguments


@contextmanager
def python_process(arguments: list[str], **options: Any) -> Iterator['subprocess.Popen[Any]']:
    """Run this Python with this package; end it with Ctrl-C on the way out."""
    paths = [str(Path(spline_pid.__file__).parent.parent), os.environ.get('PYTHONPATH', '')]
    environment = {**os.environ, 'PYTHONPATH': os.pathsep.join(filter(None, paths))}
    with subprocess.Popen([sys.executable, *arguments], env=environment, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(_EXIT_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()
