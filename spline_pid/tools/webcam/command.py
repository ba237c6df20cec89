"""The command line of `spline-pid webcam`."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from spline_pid.auto_exposure import AutoExposure
from spline_pid.tools.options import add_params_argument, read_parameters
from spline_pid.tools.output import add_force_argument, output_path
from spline_pid.tools.webcam.capture import Capture
from spline_pid.tools.webcam.finding import find_camera
from spline_pid.tools.webcam.keys import HELP
from spline_pid.tools.webcam.knocks import knock_about
from spline_pid.tools.webcam.pilot import Pilot
from spline_pid.tools.webcam.report import describe_camera, write_report
from spline_pid.tools.webcam.session import Session
from spline_pid.tools.webcam.terminal import Terminal
from spline_pid.tools.webcam.window import open_window


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f'Keys: {HELP}'
    parser.add_argument('device', nargs='?', metavar='DEVICE', help='a path such as /dev/video0, '
                        'or its number; default: the first camera')
    parser.add_argument('--report', type=Path, metavar='FILE', help='knock the exposure off by '
                        "known steps, and write the recoveries and the camera's traits as JSON")
    add_params_argument(parser)
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    output = options.report and output_path(options.report, '', options.force)
    exposure = AutoExposure(read_parameters(options.params_file) | {'enabled': True})
    path, layout = find_camera(options.device or exposure.parameters['driver.device'])
    exposure.configure({'driver.device': path})
    camera = describe_camera(path, layout) if output else {}
    steps: list[dict[str, Any]] = []
    with ExitStack() as stack:
        stop = stack.enter_context(_stop_on_signals())
        capture = stack.enter_context(closing(Capture(path)))
        terminal = stack.enter_context(closing(Terminal()))
        terminal.say(f'{layout.card or "camera"} on {path!r}')
        if isinstance(window := open_window(), str):
            terminal.say(f'no window, since {window}')
        else:
            stack.callback(window.close)
        terminal.say('keep the camera and the light still; q: quit' if output else HELP)
        pilot = Pilot(path, exposure)
        stack.callback(_hand_back, pilot)
        session = Session(capture, pilot, terminal, None if isinstance(window, str) else window,
                          bool(layout.automatic),
                          knock_about(pilot, steps) if output else None)
        while not stop.is_set() and session.step():
            pass
        if output:
            write_report(output, camera, exposure, {
                'complete': session.complete, 'steps': steps,
                'faults': [fault.replace(path, 'the device') for fault in session.faults]})
    if output:
        _summarise(steps)
        print(f'wrote {output}' + ('' if session.complete else ', as far as it got'))
    return 0 if session.complete or not output else 130 if stop.is_set() else 1


@contextmanager
def _stop_on_signals() -> Iterator[threading.Event]:
    """A second Ctrl-C must not cut the hand-back short."""
    stop = threading.Event()
    handlers = {number: signal.signal(number, lambda *_: stop.set())
                for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _hand_back(pilot: Pilot) -> None:
    if problem := pilot.hand_back():
        print(f'warning: the camera may not be as it was: {problem}', file=sys.stderr)


def _summarise(steps: list[dict[str, Any]]) -> None:
    for step in steps:
        outcome = step.get('skipped') or ('did not settle' if step['frames'] is None else
                                          f'{step["frames"]} frames, {step["seconds"]:.2f} s')
        print(f'{step["stops_asked"]:+} stops: {outcome}')
