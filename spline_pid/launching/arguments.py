"""The launch arguments: those that are declared, and the controller's parameters."""

import difflib
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from spline_pid.parameters.controller import CONTROLLER
from spline_pid.resources import shipped
from spline_pid.simulation.lens import KINDS
from spline_pid.simulation.scenario import BUILT_IN

_BOOLEAN = ['true', 'false', 'True', 'False']
_NEAR = 0.82
"""Likeness of two names. Lower, and other packages' `camera_name` or `map_topic` would be near."""
_COMMON = ('model', 'camera_info_url')
"""Near to ours, but usual in the files that include ours."""


class Argument(NamedTuple):
    description: str
    choices: list[str] | None = None
    default: str = ''
    """Empty leaves the value to the parameter files."""


# The other parameters are not declared, since launch would pass their empty defaults on to the
# including file, in place of its own.
ARGUMENTS = {
    'sim': Argument('Start the simulated camera.', _BOOLEAN, 'true'),
    'scenario': Argument(f'The simulated light: {", ".join(BUILT_IN)} or a file; tunnel unless '
                         'params_file names one.'),
    'camera': Argument('A camera profile, by name or path; auto finds a running driver.'),
    'driver_node': Argument("A real driver's node, if the profile's name for it is not right."),
    'device': Argument('A V4L2 device, such as /dev/video0, whose exposure to set directly.'),
    'preset': Argument(f'Tuning by name, comma-separated: {", ".join(shipped("presets"))}.'),
    'params_file': Argument('Parameter files, comma-separated, over the profile and the preset. '
                            'Any controller parameter is an argument too, as in setpoint:=0.3.'),
    'mode': Argument('Which actuator leads.', ['', 'shutter', 'iris']),
    'lens': Argument("The simulated camera's iris; it implies mode:=iris.", ['', *KINDS]),
    'error_mode': Argument('The error that the PID acts on.', ['', 'spline', 'linear']),
    'image_topic': Argument('The image topic.'),
    'image_transport': Argument('Raw or compressed frames.', ['', 'raw', 'compressed']),
    'imu_topic': Argument('The gyro, for max_blur.'),
    'camera_info_topic': Argument('The focal length, for max_blur; by default beside the images.'),
    'namespace': Argument('Namespace of the nodes.'),
    'use_sim_time': Argument('Take time from /clock.', ['', *_BOOLEAN]),
    'on_exit': Argument('When a node exits: end the whole launch, start the node again, or go on '
                        'without it.', ['shutdown', 'respawn', 'continue'], 'shutdown'),
}


def controller_values(given: Mapping[str, str]) -> dict[str, Any]:
    """The arguments that are controller parameters, each checked and in its own type."""
    values = {}
    for name, spec in CONTROLLER.specs.items():
        if text := given.get(name):
            is_switch = isinstance(spec.default, bool)
            switch = {'true': True, 'false': False}.get(text.lower(), text)
            value = spec.convert(switch if is_switch else text)
            values[name] = list(value) if isinstance(value, tuple) else value
    return values


def layers(name: str, given: Mapping[str, str], command_line: Sequence[str]) -> list[str]:
    """The items of an argument that may be a comma-separated list, or be repeated."""
    # Launch itself keeps only the last of a repeated argument.
    texts = [word.removeprefix(f'{name}:=') for word in command_line
             if word.startswith(f'{name}:=')]
    if texts[-1:] != [given[name]]:
        texts = [given[name]]
    return [os.path.expanduser(item.strip()) for text in texts
            for item in ([text] if os.path.exists(os.path.expanduser(text)) else text.split(','))
            if item.strip()]


def near_misses(given: Mapping[str, str]) -> Iterator[str]:
    """Warnings for names that are nearly ours. The rest belong to the files that include ours."""
    ours = {_plain(name): name for name in (*CONTROLLER.specs, *ARGUMENTS)}
    for name in given:
        if name not in (*ARGUMENTS, *CONTROLLER.specs, *_COMMON, 'ros_namespace'):
            for nearest in difflib.get_close_matches(_plain(name), ours, n=1, cutoff=_NEAR):
                yield f'{name} is ignored by spline_pid; did you mean {ours[nearest]}?'


def _plain(name: str) -> str:
    return name.lower().replace('.', '_').replace('-', '_')
