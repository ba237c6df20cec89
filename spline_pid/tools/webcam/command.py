"""The command line of `spline-pid webcam`."""

import argparse
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from spline_pid.journal.recorder import JournalledExposure
from spline_pid.signals import stop_on_signals
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument, check_apart, output_path
from spline_pid.tools.webcam.capture import Capture
from spline_pid.tools.webcam.device_loop import DeviceLoop, check_not_in_use
from spline_pid.tools.webcam.finding import find_camera
from spline_pid.tools.webcam.keys import HELP
from spline_pid.tools.webcam.report import describe_camera, write_report
from spline_pid.tools.webcam.session import Session
from spline_pid.tools.webcam.step_response import measure_steps
from spline_pid.tools.webcam.terminal import Terminal
from spline_pid.tools.webcam.window import open_window


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f'Keys: {HELP}'
    parser.add_argument('device', nargs='?', metavar='DEVICE', help='a path such as /dev/video0, '
                        'or its number; default: the first camera')
    parser.add_argument('--report', type=Path, metavar='FILE', help='move the exposure off by '
                        "known steps, and write the recoveries and the camera's traits as JSON")
    add_params_argument(parser)
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    check_apart([options.report], options.params_file or ())
    output = options.report and output_path(options.report, '', options.force)
    exposure = JournalledExposure(read_parameters(options.params_file) | {'enabled': True})
    path, layout = find_camera(options.device or exposure.parameters['driver.device'])
    exposure.configure({'driver.device': path})
    camera = describe_camera(path, layout) if output else {}
    steps: list[dict[str, Any]] = []
    failures: list[str] = []
    check_not_in_use(path)
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signals())
        capture = stack.enter_context(closing(Capture(path)))
        terminal = stack.enter_context(closing(Terminal()))
        terminal.say(f'{layout.card or "camera"} on {path!r}')
        if isinstance(window := open_window(), str):
            terminal.say(f'no window, since {window}')
        else:
            stack.callback(window.close)
        terminal.say('keep the camera and the light still; q: quit' if output else HELP)
        loop = DeviceLoop(path, exposure)
        stack.callback(_hand_back, loop, failures)
        session = Session(capture, loop, terminal, None if isinstance(window, str) else window,
                          bool(layout.automatic),
                          measure_steps(loop, steps) if output else None)
        while not stop.is_set() and session.step():
            pass
        if output:
            write_report(output, camera, exposure, {
                'complete': session.complete, 'steps': steps,
                'faults': [fault.replace(path, 'the device') for fault in session.faults]})
    if output:
        _summarise(steps)
        print(f'wrote {output}' + ('' if session.complete else ', as far as it got'))
    if failures:
        return 1
    return 0 if session.complete or not output else 130 if stop.is_set() else 1


def _hand_back(loop: DeviceLoop, failures: list[str]) -> None:
    if failure := loop.hand_back():
        failures.append(failure)
        print(f'spline-pid webcam: {failure}', file=sys.stderr)


def _summarise(steps: list[dict[str, Any]]) -> None:
    for step in steps:
        outcome = step.get('skipped') or ('did not settle' if step['frames'] is None else
                                          f'{step["frames"]} frames, {step["seconds"]:.2f} s')
        print(f'{step["stops_asked"]:+} stops: {outcome}')
