"""The options by which tools take the controller's parameters."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from spline_pid.errors import ParameterError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.files import values_for
from spline_pid.resources import preset, shipped

Files = str | Path | Sequence[str | Path] | None


def add_params_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--params-file', type=Path, metavar='FILE', action='append',
                        help='a ROS parameter file for ae_controller; repeat it to layer several, '
                        'later over earlier')


def add_preset_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--preset', action='append', metavar='NAME',
                        help=f'tuning by name, comma-separated: {", ".join(shipped("presets"))}; '
                        '--params-file overrides it')


def parameter_files(options: argparse.Namespace) -> list[Path]:
    """The files that both options name, in the order in which they apply."""
    names = [name.strip() for text in options.preset or () for name in text.split(',')]
    return _listed([preset(name) for name in names], options.params_file)


def read_parameters(*files: Files) -> dict[str, Any]:
    """The controller parameters that the files set, later over earlier, checked as by the node."""
    paths = _listed(*files)
    given: dict[str, Any] = {}
    source: dict[str, Path] = {}
    for path in paths:
        layer = CONTROLLER.known(values_for(path, 'ae_controller'), partial(_warn, path))
        given |= layer
        source |= dict.fromkeys(layer, path)
    try:
        settings = CONTROLLER.settings(given)
    except ParameterError as error:
        # A refusal names the parameters at fault, and so the files that set them.
        blamed = {source[word] for word in str(error).split() if word in source}
        names = ' and '.join(repr(str(path)) for path in paths if path in blamed or not blamed)
        raise ParameterError(f'{names}: {error}') from None
    return {name: list(settings[name]) if isinstance(settings[name], tuple) else settings[name]
            for name in given}


def _listed(*files: Files) -> list[Path]:
    return [Path(path) for item in files if item
            for path in ([item] if isinstance(item, str | os.PathLike) else item)]


def _warn(path: Path, text: str) -> None:
    print(f'warning: {str(path)!r}: {text}', file=sys.stderr)
