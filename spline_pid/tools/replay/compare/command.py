"""`spline-pid replay --compare`, `--report` and `--video`."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from spline_pid.errors import SplinePidError
from spline_pid.tools.options import parameter_files
from spline_pid.tools.output import check_apart, output_path, replacing
from spline_pid.tools.replay.bag import open_bag
from spline_pid.tools.replay.compare.comparison import DEFAULT, Comparison, law_file, read_law
from spline_pid.tools.replay.compare.page import Page
from spline_pid.tools.replay.compare.scores import HEADER
from spline_pid.tools.replay.console import warn, with_progress
from spline_pid.tools.table import print_table

_VIDEO_ENDINGS = ('.mp4', '.mov', '.mkv')


def run(options: argparse.Namespace, inputs: list[Path]) -> int:
    """`inputs` are those that every mode has."""
    names, shared = options.compare or [DEFAULT], parameter_files(options)
    check_apart([options.report, options.video], [*inputs, *map(law_file, names)])
    report, video = (path and output_path(path, '', options.force)
                     for path in (options.report, options.video))
    if video and video.suffix.lower() not in _VIDEO_ENDINGS:
        raise SplinePidError(f'{str(video)!r} must end in one of {", ".join(_VIDEO_ENDINGS)}')
    laws = [read_law(name, shared) for name in names]
    if shared and not options.compare:
        laws = [laws[0]._replace(name=' + '.join(path.stem for path in shared))]
    with open_bag(options.bag) as bag, ExitStack() as stack:
        comparison = Comparison(bag, laws, options.topic, options.fixed_exposure, options.scenario)
        for controller in comparison.controllers[1:] if options.once else ():
            controller.once()
        page = Page(comparison) if report else None
        viewers: list[Any] = [page] if page else []
        if video:
            from spline_pid.tools.replay.compare.video import open_video  # Only this needs PyAV.

            draft = stack.enter_context(replacing(video))
            viewers.append(stack.enter_context(open_video(draft, comparison.names)))
        player = comparison.player
        for moment in with_progress(comparison.play(), bag.counts[player.topics.image]):
            for viewer in viewers:
                viewer.add(moment)
    if page:
        with replacing(report) as draft:
            draft.write_text(page.html(f'{options.bag.resolve().name}: {player.topics.image}'),
                             encoding='utf-8', errors='replace')
    print_table(player.summary, HEADER, comparison.table)
    print('', *comparison.footage.notes, *(f'wrote {path}' for path in (report, video) if path),
          sep='\n')
    warn(comparison.warnings)
    return 0
