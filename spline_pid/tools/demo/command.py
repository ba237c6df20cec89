"""The command line of `spline-pid demo`."""

import argparse
import os
from pathlib import Path

from spline_pid.errors import SplinePidError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.scene import load_scene
from spline_pid.simulation.trial import SETTLED_BAND
from spline_pid.tools.demo.drive import EVENTS, Lane, drive
from spline_pid.tools.demo.picture import draw
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument, check_apart
from spline_pid.tools.plots import picture_path, save_figure
from spline_pid.tools.processes import isolate_ros
from spline_pid.tools.table import print_table
from spline_pid.tools.tool_node import tool_node

_SETPOINT = 0.25
"""The published example. Near 0.5 the spline is the straight line, with nothing to show."""
_PLAIN = {'predictor.enabled': False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--output', type=Path, metavar='FILE', help='default: demo.png')
    parser.add_argument('--scene', default='', metavar='FILE', help='a .hdr file or a picture')
    parser.add_argument('--record', type=Path, metavar='BAG', help="also write the last law's "
                        'frames, setpoint, commands and exposures to this new rosbag2 folder')
    add_params_argument(parser)
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = picture_path(options.output, 'demo.png', options.force)
    check_apart([output, options.record],
                [Path(options.scene) if options.scene else None, *(options.params_file or ())])
    if options.record is not None:
        from spline_pid.tools.replay.writer import write_bag
        if os.path.lexists(options.record):
            raise SplinePidError(f'{str(options.record)!r} exists; a bag is never replaced')
    load_scene(options.scene, 1, 1)  # Fails here, in one line, rather than in the camera.
    parameters = {'setpoint': _SETPOINT, **read_parameters(options.params_file),
                  'image_topic': 'image_raw', 'image_transport': 'raw', 'driver.node': '',
                  'driver.device': '', 'driver.find': 'none'}
    settings = CONTROLLER.settings(parameters)
    isolate_ros()
    with tool_node('demo') as ros:
        *_, main = lanes = [
            Lane(ros, 'linear PID', '/linear', {**parameters, **_PLAIN, 'error_mode': 'linear'}),
            Lane(ros, 'spline PID', '/spline', {**parameters, **_PLAIN, 'error_mode': 'spline'}),
            Lane(ros, 'your parameters' if options.params_file else 'default', '', parameters,
                 recorded=options.record is not None)]
        drive(ros, lanes, options.scene)

    print_table(f'Time to settle, simulated, at setpoint {settings["setpoint"]:g}.',
                ('Law', *(event.name for event in EVENTS)),
                [[lane.name, *(lane.outcome(event) for event in EVENTS)] for lane in lanes])
    print()
    for event in EVENTS:
        frames = main.settling(event)
        outcome = 'not within the run' if frames is None else f'{frames} frames'
        print(f'{event.name} (7 stops in 3 frames): settled to {SETTLED_BAND:.0%} in {outcome}')
    save_figure(draw(lanes, settings), output)
    print(f'wrote {output}')
    if options.record is not None:
        write_bag(options.record, main.recording())
        print(f'wrote {options.record}')
    return 0
