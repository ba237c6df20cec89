"""`spline-pid`, or `python -m spline_pid`. Each tool is imported only when it runs."""

import argparse
import importlib.util
import os
import sys
from collections.abc import Sequence

from spline_pid import __version__
from spline_pid.errors import SplinePidError
from spline_pid.signals import exit_on_signals

_NODES = {
    'controller': ('ros.controller.node', 'run the ae_controller node; takes --ros-args'),
    'camera': ('ros.simulated_camera.node', 'run the camera_sim node; takes --ros-args'),
}
_TOOLS = {
    'demo': ('tools.demo', 'drive both nodes through a tunnel and draw the result'),
    'webcam': ('tools.webcam.command', 'control a camera of this machine, without ROS'),
    'compare': ('tools.compare', 'compare the linear and the spline error on the plain PID'),
    'bench': ('tools.bench.command', 'measure settling and cost, beside rival laws'),
    'calibrate': ('tools.calibrate.command', 'measure a live camera and write a parameter file'),
    'replay': ('tools.replay.command', 'run a rosbag through the controller'),
    'scope': ('tools.scope', 'plot a running controller'),
}
_ROS_ADVICE = ('source a ROS 2 installation, or in a venv of its own on Linux x86-64 run '
               'pip install ".[ros]" in the spline_pid folder')
_ROS_TOOLS = ('demo', 'calibrate', 'scope')
_PRIVATE_GRAPH_TOOLS = ('demo', 'bench')
_ROS_SUFFIXES = ('_msgs', '_srvs', '_interfaces')
_PACKAGES = {'cv2': 'opencv-python-headless', 'PIL': 'Pillow', 'matplotlib': 'matplotlib',
             'rosbags': 'rosbags', 'simple_pid': 'simple-pid', 'tqdm': 'tqdm', 'av': 'av'}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    commands = _NODES | _TOOLS
    parser = argparse.ArgumentParser(
        prog='spline-pid', description='Auto exposure for ROS 2.',
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog='\n'.join(f'  {name:12}{text}' for name, (_, text) in commands.items()))
    parser.add_argument('--version', action='version', version=f'%(prog)s {__version__}')
    parser.add_argument('command', choices=commands, metavar='COMMAND',
                        help='one of those below; each takes --help')
    name = parser.parse_args(arguments[:1]).command
    module, summary = commands[name]
    parser = argparse.ArgumentParser(prog=f'spline-pid {name}', description=summary)
    interrupted = 0 if name in _NODES else 130
    try:
        if name in _NODES:
            parser.parse_args([a for a in arguments[1:2] if a != '--ros-args'])
        with exit_on_signals(interrupted):
            if name in _PRIVATE_GRAPH_TOOLS:
                from spline_pid.tools.processes import choose_middleware

                if reason := choose_middleware():
                    print(f'{parser.prog}: {reason}', file=sys.stderr)
            tool = importlib.import_module(f'spline_pid.{module}')
        if name in _NODES:
            return int(tool.main(arguments[1:]))
        tool.add_arguments(parser)
        return int(tool.run(parser.parse_args(arguments[1:])))
    except KeyboardInterrupt:
        return interrupted
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        return 141
    except ImportError as error:
        reason = _install_advice(name, error)
    except (SplinePidError, OSError) as error:
        reason = ' '.join(str(error).split())
    print(f'{parser.prog}: {reason}', file=sys.stderr)
    return 2


def controller() -> int:
    return main(['controller', *sys.argv[1:]])


def camera() -> int:
    return main(['camera', *sys.argv[1:]])


def _install_advice(command: str, error: ImportError) -> str:
    """Name the module that failed, and advise installing only what is really absent."""
    module = error.name or ''
    package = module.partition('.')[0]
    if package in ('', 'spline_pid'):
        raise error
    if not isinstance(error, ModuleNotFoundError) or importlib.util.find_spec(package):
        return (f'cannot import {module}: {" ".join(str(error).split())}; the installation is '
                'incomplete, of an unsupported version, or built for another Python')
    is_ros = package == 'rclpy' or package.endswith(_ROS_SUFFIXES)
    if (is_ros or command in _ROS_TOOLS) and not importlib.util.find_spec('rclpy'):
        # The extra that brings rclpy brings the rest too.
        return f'needs {" and ".join(dict.fromkeys([package, "rclpy"]))}: {_ROS_ADVICE}'
    if is_ros:
        name = f'ros-{os.environ.get("ROS_DISTRO") or "jazzy"}-{package.replace("_", "-")}'
        return f'needs {package}, which this ROS 2 lacks: install the package {name}'
    if package in _PACKAGES:
        return (f'needs {package}: run pip install {_PACKAGES[package]}, or for all the tools '
                'pip install ".[tools]" in the spline_pid folder')
    return f'needs the Python module {package}, which is not installed'
