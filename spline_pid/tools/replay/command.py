"""The command line of `spline-pid replay`."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from spline_pid.errors import SplinePidError
from spline_pid.simulation.scenario import BUILT_IN
from spline_pid.tools.options import (
    add_params_argument,
    add_preset_argument,
    parameter_files,
    read_parameters,
)
from spline_pid.tools.output import (
    add_force_argument,
    check_apart,
    is_stream,
    output_path,
    replacing,
)
from spline_pid.tools.plots import picture_path, save_figure, trace_figure
from spline_pid.tools.replay import runs
from spline_pid.tools.replay.bag import open_bag, recording_paths
from spline_pid.tools.replay.check.verdict import DEFAULT_TOLERANCE, MismatchError
from spline_pid.tools.replay.compare import command as compare
from spline_pid.tools.replay.console import warn, with_progress
from spline_pid.tools.replay.footage import NOMINAL_SHUTTER_S
from spline_pid.tools.replay.report import CsvReport, Outline
from spline_pid.tools.replay.traces import is_trace, of_trace

_COMPARING = ('compare', 'report', 'video')
_SCENE = ('fixed_exposure', 'scenario')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('bag', type=Path, metavar='BAG', help='a rosbag2 folder; a .db3, .mcap, '
                        '.zstd or ROS 1 .bag file; or a trace from ~/save or webcam --report')
    parser.add_argument('--topic', help='the image topic, if there are several')
    add_preset_argument(parser)
    add_params_argument(parser)
    parser.add_argument('--once', action='store_true',
                        help='converge from the first frame and then hold, as after ~/once')
    add_force_argument(parser)

    group = parser.add_argument_group('several laws, beside the recording')
    group.add_argument('--compare', nargs='+', action='extend', metavar='LAW',
                       help='score the closed loop of each: default, a preset or a parameter file')
    group.add_argument('--report', type=Path, metavar='FILE.html',
                       help='write the scores, traces and film strips as one page')
    group.add_argument('--video', type=Path, metavar='FILE.mp4',
                       help='write the pictures side by side')

    group = parser.add_argument_group('one law, frame by frame')
    group.add_argument('--csv', type=Path, metavar='FILE', help='default: replay.csv')
    group.add_argument('--plot', type=Path, metavar='FILE', help='default: a .png beside the CSV')
    group.add_argument('--closed-loop', action='store_true',
                       help='re-expose the frames so that they follow the new commands')
    group.add_argument('--check', action='store_true',
                       help='exit with 1 at the first command that differs from the recorded one')
    group.add_argument('--tolerance', type=float, default=DEFAULT_TOLERANCE,
                       help='for --check, as a share of the recorded value; default %(default)s')

    group = parser.add_argument_group("the closed loop's scene")
    group.add_argument('--fixed-exposure', type=float, nargs='?', const=True, default=False,
                       metavar='SECONDS', help="the camera's auto exposure was off, at this "
                       f'shutter times gain; default {NOMINAL_SHUTTER_S}')
    group.add_argument('--scenario', metavar='NAME', help='lay changes of light over the footage: '
                       f'{", ".join(BUILT_IN)}, or a scenario file')


def run(options: argparse.Namespace) -> int:
    traced = is_trace(options.bag)
    _check_combination(options, traced)
    parameters = read_parameters(parameter_files(options))
    inputs = [*([options.bag] if traced else recording_paths(options.bag)),
              *parameter_files(options),
              *(Path(name).expanduser() for name in (options.scenario,
                                                     parameters.get('metering.mask')) if name)]
    if _given(options, _COMPARING):
        return compare.run(options, inputs)
    csv_path, plot_path = _outputs(options, inputs)
    outline, mismatch = Outline(), None
    with ExitStack() as stack:
        if traced:
            replay = of_trace(options.bag, parameters, options.tolerance if options.check else None)
        else:
            replay = runs.of_bag(stack.enter_context(open_bag(options.bag)), parameters, options)
        reports: list[Outline | CsvReport] = [outline]
        if csv_path is not None:
            draft = stack.enter_context(replacing(csv_path))
            reports.append(CsvReport(stack.enter_context(draft.open('w', encoding='utf-8'))))
        try:
            for row in with_progress(replay.rows, replay.frames):
                for report in reports:
                    report.add(row)
        except MismatchError as error:
            mismatch = error
    if plot_path is not None:
        figure = Figure()
        trace_figure(figure, f'{options.bag.name}: {replay.title}').show(outline.series())
        save_figure(figure, plot_path)
    if mismatch is not None:
        print(f'spline-pid replay: {mismatch}', file=sys.stderr)
        return 1
    print(*replay.notes, *(f'wrote {path}' for path in (csv_path, plot_path) if path), sep='\n')
    warn(replay.warnings)
    return 0


def _check_combination(options: argparse.Namespace, traced: bool) -> None:
    if traced and (one := _given(options, ('closed_loop', 'once', *_COMPARING, *_SCENE))):
        raise SplinePidError(f'{one} needs a bag; a trace holds no pictures')
    if traced and not options.check and (one := _given(options, ('preset', 'params_file'))):
        raise SplinePidError(f'a trace is plotted as it was recorded; {one} needs --check')
    for these, those in ((_COMPARING, ('csv', 'plot', 'check')),
                         (('check',), ('closed_loop', *_SCENE))):
        if (one := _given(options, these)) and (other := _given(options, those)):
            raise SplinePidError(f'{one} cannot be used with {other}')
    if (one := _given(options, _SCENE)) and not _given(options, ('closed_loop', *_COMPARING)):
        raise SplinePidError(f'{one} needs --closed-loop or --compare')


def _given(options: argparse.Namespace, names: tuple[str, ...]) -> str:
    """The first of these options that was given, as it is typed."""
    return next((f'--{name.replace("_", "-")}' for name in names
                 if (value := getattr(options, name)) is not None and value is not False), '')


def _outputs(options: argparse.Namespace, inputs: list[Path]) -> tuple[Path | None, Path | None]:
    """A check writes only the files that it is asked for."""
    check_apart([options.csv, options.plot], inputs)  # Before anything advises --force.
    csv_path = plot_path = None
    if options.csv or not options.check:
        csv_path = output_path(options.csv, 'replay.csv', options.force)
    if options.plot or not options.check:
        default = Path('replay.png')
        if csv_path is not None and not is_stream(csv_path):
            default = csv_path.with_suffix('.png')
        plot_path = picture_path(options.plot, default, options.force)
    check_apart([csv_path, plot_path], inputs)
    return csv_path, plot_path
