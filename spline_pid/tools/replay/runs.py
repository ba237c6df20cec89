"""The ways in which one law is replayed."""

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.status import SEARCHING
from spline_pid.tools.replay.bag import Bag
from spline_pid.tools.replay.check.checks import check_bag
from spline_pid.tools.replay.closed_loop import ClosedLoop
from spline_pid.tools.replay.footage import Footage
from spline_pid.tools.replay.open_loop import open_loop_rows
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.report import Replay, Row
from spline_pid.tools.replay.topics import find_topics

_OPEN_LOOP = ('open loop: recorded frames do not respond to new commands, so each row is what '
              'would be asked for next; --closed-loop re-exposes them')


def of_bag(bag: Bag, parameters: dict[str, Any], options: argparse.Namespace) -> Replay:
    if options.check:
        return check_bag(bag, options.topic, parameters, options.tolerance, options.once)
    topics = find_topics(bag, options.topic, parameters.get('image_topic'))
    controller = AutoExposure(parameters)
    player = Player(bag, topics, [controller])
    remarks: Iterable[str]
    warnings = _warnings(player, controller)
    if options.closed_loop:
        footage = Footage(player, controller.parameters, options.fixed_exposure, options.scenario)
        mode, remarks, warnings = 'closed loop', footage.notes, footage.warnings
        rows: Iterable[Row] = (take.row for take in footage.play(ClosedLoop(controller).answer))
    else:
        mode, remarks, rows = 'open loop', [_OPEN_LOOP], open_loop_rows(player, controller)
    if options.once:
        controller.once()
    return Replay(f'{topics.image} ({mode})', bag.counts[topics.image], rows,
                  _notes(player, controller, remarks), warnings)


def _notes(player: Player, controller: AutoExposure, remarks: Iterable[str]) -> Iterator[str]:
    yield player.summary
    if held := controller.held:
        yield f'once: held when {"time ran out" if held == SEARCHING else held}'
    yield from remarks


def _warnings(player: Player, controller: AutoExposure) -> Iterator[str]:
    yield from player.warnings
    metering = controller.metering
    if advice := metering.misreading.advice if metering.misreading else metering.hint:
        yield advice
