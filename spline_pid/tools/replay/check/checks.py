"""Chooses the best check that a recording allows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spline_pid.auto_exposure import AutoExposure
from spline_pid.errors import SplinePidError
from spline_pid.journal.entries import naming_damage
from spline_pid.journal.trace import Trace
from spline_pid.tools.replay.bag import Bag
from spline_pid.tools.replay.check.by_journal import JournalCheck
from spline_pid.tools.replay.check.by_order import rows_by_order
from spline_pid.tools.replay.check.by_stamp import rows_by_stamp
from spline_pid.tools.replay.check.rerun import Rerun
from spline_pid.tools.replay.check.verdict import MATCHED, RECORD_AGAIN, check_tolerance
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.report import Replay, Row
from spline_pid.tools.replay.topics import find_topics


def check_bag(bag: Bag, topic: str | None, parameters: dict[str, Any], tolerance: float,
              once: bool = False) -> Replay:
    """Reading its rows raises MismatchError, or SplinePidError for what the bag lacks."""
    check_tolerance(tolerance)
    topics = find_topics(bag, topic, parameters.get('image_topic'))
    title, frames = f'{topics.image} (check)', bag.counts[topics.image]
    if topics.journal:
        check = JournalCheck(bag, topics, parameters, tolerance)
        return Replay(title, frames, check.rows(), check.notes, check.warnings)
    controller = AutoExposure(parameters)
    if once:
        controller.once()
    player = Player(bag, topics, [controller])
    if topics.answers:
        rows = rows_by_stamp(player, controller, topics.answers, tolerance)
    elif topics.commands:
        rows = rows_by_order(player, controller, tolerance)
    else:
        raise SplinePidError(f'{str(bag.path)!r} has no commands to check against. {RECORD_AGAIN}')
    return Replay(title, frames, rows, _notes(player), player.warnings)


def _notes(player: Player) -> Iterator[str]:
    yield player.summary
    yield MATCHED


def trace_rows(trace: Trace, path: Path, parameters: dict[str, Any],
               tolerance: float) -> Iterator[Row]:
    check_tolerance(tolerance)
    with naming_damage(repr(str(path))):
        rerun = Rerun(trace.release, trace.start, parameters, tolerance)
        for entry in trace.entries:
            if entry[0] == 'step':
                yield rerun.step(entry)
            else:
                rerun.follow(entry)
