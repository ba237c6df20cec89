"""Runs nodes as real processes, on a private loopback ROS graph."""

import os
import random
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

import spline_pid
from spline_pid.resources import shared_memory_environment

_DOMAINS = range(30, 102)
"""Higher domains use ports that Linux hands out to other programs."""
_EXIT_TIMEOUT_S = 15.0


def isolate_ros() -> None:
    """Keep this process and its children away from the network and from a running robot."""
    own = os.environ.get('ROS_DOMAIN_ID')
    domain = random.SystemRandom().choice([d for d in _DOMAINS if str(d) != own])
    for name in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'):
        os.environ.pop(name, None)
    os.environ.update(shared_memory_environment(os.environ), ROS_DOMAIN_ID=str(domain),
                      ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST')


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
