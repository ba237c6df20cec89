"""The parameter-file option that several tools share."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from spline_pid.errors import ParameterError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.files import values_for


def add_params_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--params-file', type=Path, metavar='FILE',
                        help='a ROS parameter file for ae_controller')


def read_parameters(*paths: str | Path | None) -> dict[str, Any]:
    """The controller parameters that the files set, later over earlier, checked as by the node."""
    given: dict[str, Any] = {}
    for path in filter(None, paths):
        given |= CONTROLLER.known(values_for(path, 'ae_controller'), partial(_warn, path))
    try:
        settings = CONTROLLER.settings(given)
    except ParameterError as error:
        raise ParameterError(f'{str([*filter(None, paths)][-1])!r}: {error}') from None
    return {name: list(settings[name]) if isinstance(settings[name], tuple) else settings[name]
            for name in given}


def _warn(path: str | Path, text: str) -> None:
    print(f'warning: {str(path)!r}: {text}', file=sys.stderr)
