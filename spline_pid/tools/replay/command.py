"""The command line of `spline-pid replay`."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from spline_pid.control.status import SEARCHING
from spline_pid.errors import SplinePidError
from spline_pid.tools.options import add_params_argument, add_preset_argument, parameter_files, read_parameters
from spline_pid.tools.output import add_force_argument, check_apart, is_stream, output_path, replacing
from spline_pid.tools.plots import picture_path, save_figure, trace_figure
from spline_pid.tools.progress import progress
from spline_pid.tools.replay.bag import open_bag, recording_paths
from spline_pid.tools.replay.check import DEFAULT_TOLERANCE, MismatchError, checked_rows
from spline_pid.tools.replay.closed_loop import ClosedLoop
from spline_pid.tools.replay.player import Player, Row
from spline_pid.tools.replay.report import CsvReport, Outline
from spline_pid.tools.replay.topics import find_topics

_QUIET_START_S = 0.5
"""No progress bar for a bag that is done sooner."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('bag', type=Path, metavar='BAG',
                        help='a rosbag2 folder, or a .db3, .mcap, .zstd or ROS 1 .bag file')
    parser.add_argument('--topic', help='the image topic, if there are several')
    parser.add_argument('--csv', type=Path, metavar='FILE', help='default: replay.csv')
    parser.add_argument('--plot', type=Path, metavar='FILE', help='default: a .png beside the CSV')
    add_preset_argument(parser)
    add_params_argument(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument('--closed-loop', action='store_true',
                      help='re-expose the frames so that they follow the new commands')
    mode.add_argument('--check', action='store_true',
                      help='exit with 1 at the first command that differs from the recorded one')
    parser.add_argument('--once', action='store_true',
                        help='converge from the first frame and then hold, as after ~/once')
    parser.add_argument('--tolerance', type=float, default=DEFAULT_TOLERANCE,
                        help='for --check, as a share of the recorded value; default %(default)s')
    add_force_argument(parser)


def run(options: argparse.Namespace) -> int:
    csv_path, plot_path = _outputs(options)
    parameters = read_parameters(parameter_files(options))
    outline, mismatch = Outline(), None
    with open_bag(options.bag) as bag, ExitStack() as stack:
        topics = find_topics(bag, options.topic, parameters.get('image_topic'))
        if not (options.closed_loop or topics.tell_exposure):
            # Whatever the camera did in this bag, it was not an answer to us.
            parameters = {**parameters, 'predictor.learn': False}
        player = Player(bag, topics, parameters)
        closed_loop = ClosedLoop(player.exposure) if options.closed_loop else None
        if options.once:
            player.exposure.once()
        reports: list[Outline | CsvReport] = [outline]
        if csv_path is not None:
            draft = stack.enter_context(replacing(csv_path))
            reports.append(CsvReport(stack.enter_context(draft.open('w', encoding='utf-8'))))
        rows = (checked_rows(player, options.tolerance) if options.check else
                player.rows(closed_loop.answer if closed_loop else player.open_loop))
        try:
            for row in _with_progress(rows, player):
                for report in reports:
                    report.add(row)
        except MismatchError as error:
            mismatch = error
    if plot_path is not None:
        figure = Figure()
        mode = 'check' if options.check else 'closed loop' if closed_loop else 'open loop'
        trace_figure(figure, f'{options.bag.name}: {player.topics.image} ({mode})').show(
            outline.series())
        save_figure(figure, plot_path)
    if mismatch is not None:
        print(f'spline-pid replay: {mismatch}', file=sys.stderr)
        return 1
    _summarise(player, outline.rows)
    if options.check:
        print('every command matches the recording')
    elif closed_loop is not None:
        print(f'closed loop: up to {closed_loop.most_clipped:.0%} of a frame was recorded as '
              'white. How bright it really was is unknowable, so darkening it is optimistic')
    else:
        print('open loop: recorded frames do not respond to new commands, so each row is what '
              'would be asked for next; --closed-loop re-exposes them')
    for path in filter(None, (csv_path, plot_path)):
        print(f'wrote {path}')
    return 0


def _outputs(options: argparse.Namespace) -> tuple[Path | None, Path | None]:
    """A check writes only the files that it is asked for."""
    csv_path = plot_path = None
    if options.csv or not options.check:
        csv_path = output_path(options.csv, 'replay.csv', options.force)
    if options.plot or not options.check:
        default = Path('replay.png')
        if csv_path is not None and not is_stream(csv_path):
            default = csv_path.with_suffix('.png')
        plot_path = picture_path(options.plot, default, options.force)
    check_apart([csv_path, plot_path], [*recording_paths(options.bag), *parameter_files(options)])
    return csv_path, plot_path


def _with_progress(rows: Iterator[Row], player: Player) -> Iterator[Row]:
    with progress(total=player.bag.counts[player.topics.image], unit='frame', leave=False,
                  delay=_QUIET_START_S) as bar:
        for row in rows:
            bar.update(player.frames - bar.n)
            yield row


def _summarise(player: Player, metered: int) -> None:
    topics, metering = player.topics, player.exposure.metering
    followed = ', '.join(map(repr, topics.followed))
    print(f'metered {metered} of {player.frames} frames on {topics.image!r}'
          + (f', following {followed}' if followed else ''))
    for reason, count in player.skipped.items():
        print(f'warning: skipped {count}: {reason}', file=sys.stderr)
    for reason, count in player.uncapped.items():
        print(f'warning: max_blur did not apply to {count} of the frames: {reason}',
              file=sys.stderr)
    if held := player.exposure.held:
        print(f'once: held when {"time ran out" if held == SEARCHING else held}')
    if advice := metering.misreading.advice if metering.misreading else metering.hint:
        print(f'warning: {advice}', file=sys.stderr)
