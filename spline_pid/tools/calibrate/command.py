"""The command line of `spline-pid calibrate`."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.split.ladder import Split
from spline_pid.errors import SplinePidError
from spline_pid.parameters.files import format_sections
from spline_pid.resources import camera_profile
from spline_pid.tools.calibrate.live_rig import LiveRig
from spline_pid.tools.calibrate.routine import STAGES, Routine
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument, output_path, replacing
from spline_pid.tools.tool_node import tool_node


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--camera', metavar='PROFILE', help='a camera profile, by name or path; '
                        'without a driver, the command topics are used')
    add_params_argument(parser)
    parser.add_argument('--driver', metavar='NODE', help='overrides driver.node')
    parser.add_argument('--topic', help='overrides image_topic')
    parser.add_argument('--namespace', default='', help='for relative names')
    parser.add_argument('--output', type=Path, metavar='FILE', help='default: calibration.yaml')
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = output_path(options.output, 'calibration.yaml', options.force)
    parameters = read_parameters(options.camera and camera_profile(options.camera),
                                 options.params_file)
    overrides = {'driver.node': options.driver, 'image_topic': options.topic}
    parameters |= {name: value for name, value in overrides.items() if value is not None}
    exposure = AutoExposure({**parameters, 'mode': 'shutter'})
    with tool_node('calibrate', options.namespace) as ros:
        measured = _measure(LiveRig(ros, exposure), exposure)
    with replacing(output) as draft:
        draft.write_text('# Written by `spline-pid calibrate`.\n' + format_sections(
            {'/**/ae_controller': parameters | measured}), encoding='utf-8')
    for name, value in measured.items():
        print(f'{name}: {value}')
    if 'iris.lag' not in measured:
        print('no iris answered')
    print(f'wrote {output}; pass it to ae.launch.py as params_file')
    return 0


def _measure(rig: LiveRig, exposure: AutoExposure) -> dict[str, float]:
    """Put the camera back as it was, however this ends."""
    _, as_found = rig.frame(None)
    routine = None
    try:
        start, hardware = rig.connect(exposure.command)
        split = Split(exposure.parameters, hardware, 1.0, glide=False)
        routine = Routine(rig, split)
        with tqdm(total=len(STAGES), leave=False, bar_format='{l_bar}{bar}| {elapsed}') as bar:
            def on_stage(stage: str) -> None:
                bar.n = STAGES.index(stage)
                bar.set_description(stage)

            return routine.measure(split.clamp(start), on_stage)
    finally:
        rig.interruptible = False
        problem = rig.hand_back()
        if routine is not None and rig.commanded and not rig.uses_driver:
            # The topics cannot tell what was set, so the picture is put back instead.
            try:
                routine.expose(exposure.command, as_found.brightness, tolerance=0.01)
            except SplinePidError as error:
                problem = str(error)
        if problem:
            print(f'warning: the camera may not be as it was: {problem}', file=sys.stderr)
