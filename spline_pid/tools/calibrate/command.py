"""The command line of `spline-pid calibrate`."""

import argparse
import sys
from pathlib import Path

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.split.ladder import Ladder
from spline_pid.drivers.units import Scale
from spline_pid.errors import SplinePidError
from spline_pid.parameters.files import format_sections
from spline_pid.resources import camera_profile
from spline_pid.tools.calibrate.live_rig import LiveRig
from spline_pid.tools.calibrate.routine import STAGES, Measured, Routine, as_text
from spline_pid.tools.calibrate.sweeps import Table
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument, output_path, replacing
from spline_pid.tools.progress import progress
from spline_pid.tools.tool_node import tool_node


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--camera', metavar='PROFILE', help='a camera profile, by name or path; '
                        'without a driver, the command topics are used')
    add_params_argument(parser)
    parser.add_argument('--driver', metavar='NODE', help='overrides driver.node')
    parser.add_argument('--device', metavar='PATH', help='overrides driver.device')
    parser.add_argument('--topic', help='overrides image_topic')
    parser.add_argument('--namespace', default='', help='for relative names')
    parser.add_argument('--output', type=Path, metavar='FILE', help='default: calibration.yaml')
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = output_path(options.output, 'calibration.yaml', options.force)
    parameters = read_parameters(options.camera and camera_profile(options.camera),
                                 options.params_file)
    overrides = {'driver.node': options.driver, 'driver.device': options.device,
                 'image_topic': options.topic}
    parameters |= {name: value for name, value in overrides.items() if value is not None}
    exposure = AutoExposure({**parameters, 'mode': 'shutter'})
    with tool_node('calibrate', options.namespace) as ros:
        rig = LiveRig(ros, exposure)
        measured, gains, notes = _measure(rig, exposure)
    if table := _driver_gains(rig.gain_scale, gains):
        measured |= {'driver.gain.unit': 'table', 'driver.gain.table': as_text(table),
                     'predictor.gain_table': ''}
    with replacing(output) as draft:
        draft.write_text('# Written by `spline-pid calibrate`.\n' + format_sections(
            {'/**/ae_controller': parameters | measured}), encoding='utf-8')
    for name, value in measured.items():
        if value != '':
            print(f'{name}: {value}')
    for note in notes:
        print(note)
    print(f'wrote {output}; pass it to ae.launch.py as params_file')
    return int(bool(rig.failure))


def _driver_gains(scale: Scale | None, gains: Table) -> Table:
    """A table in the driver's own values, where its scale was assumed and is now all known."""
    if scale is None or scale.channel.unit not in ('range', 'table') or len(gains) < 2 or (
            gains[0][0] > 1.02 * scale.limits.low or gains[-1][0] < 0.98 * scale.limits.high):
        return []
    return [(scale.device(sent), real) for sent, real in gains]


def _measure(rig: LiveRig, exposure: AutoExposure) -> Measured:
    """Put the camera back as it was, however this ends."""
    _, as_found = rig.frame(None)
    routine = None
    try:
        start, hardware = rig.connect(exposure.command)
        ladder = Ladder(exposure.parameters, hardware, 1.0, glide=False)
        routine = Routine(rig, ladder, exposure.parameters['iris.drive'])
        with progress(total=len(STAGES), leave=False, bar_format='{l_bar}{bar}| {elapsed}') as bar:
            def on_stage(stage: str) -> None:
                bar.n = STAGES.index(stage)
                bar.set_description(stage)

            return routine.measure(ladder.clamp(start), on_stage)
    finally:
        rig.interruptible = False
        drive = routine.iris_drive if routine else exposure.parameters['iris.drive']
        rig.failure = rig.hand_back(open_iris=drive == 'rate')
        if routine is not None and rig.commanded and not rig.uses_driver:
            # The topics cannot tell what was set, so the picture is put back instead.
            try:
                routine.expose(exposure.command, as_found.brightness, tolerance=0.01)
            except SplinePidError as error:
                rig.failure = ('the brightness that was found could not be restored, and the '
                               f'camera was left at the last command: {error}')
        rig.close()
        if rig.failure:
            print(f'spline-pid calibrate: {rig.failure}', file=sys.stderr)
