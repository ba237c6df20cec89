"""Checks a bag that has only the command topics, which carry no stamp."""

from collections import deque
from collections.abc import Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.errors import SplinePidError
from spline_pid.tools.replay.check.verdict import (
    LOOSE_ENDS,
    RECORD_AGAIN,
    MismatchError,
    difference,
)
from spline_pid.tools.replay.open_loop import answer
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.report import Row


def rows_by_order(player: Player, controller: AutoExposure, tolerance: float) -> Iterator[Row]:
    """The n-th command on each topic is taken to answer the n-th metered frame."""
    recorded: dict[str, deque[float]] = {name: deque() for name in player.topics.commands.values()}
    fresh: deque[tuple[int, Row]] = deque()
    early, ahead, mismatch = _frames_before_controller(player), 0, ''

    def compare(found: str) -> str:
        while fresh and all(recorded.values()):
            number, row = fresh.popleft()
            was = {actuator: values.popleft() for actuator, values in recorded.items()}
            found = found or difference(number, row.stamp, row.result.command, was, tolerance)
        return found

    player.on_command = lambda actuator, value: recorded[actuator].append(value)
    player.on_report = controller.report
    # Only the end of the bag tells whether frames and commands pair up at all.
    for row in player.play(
            lambda shot: answer(controller, shot) if player.frames > early else None):
        if player.metered == 1:
            ahead = min(map(len, recorded.values()))
        fresh.append((player.frames - 1, row))
        if not mismatch:
            yield row
        mismatch = compare(mismatch)
    mismatch = compare(mismatch)
    if max(len(fresh), *map(len, recorded.values())) > LOOSE_ENDS:
        commands = min(player.bag.counts[topic] for topic in player.topics.commands)
        raise SplinePidError(f'the bag has {player.frames} frames and {commands} commands, and '
                             f'lacks ~/command to tell which answers which. {RECORD_AGAIN}')
    if mismatch and ahead > LOOSE_ENDS:
        raise SplinePidError(f'the bag lacks the start of the run: {ahead} commands come before '
                             f'its first frame. {RECORD_AGAIN}')
    if mismatch:
        raise MismatchError(f'{mismatch}. {_advice(controller)}')


def _advice(controller: AutoExposure) -> str:
    cause = ('A new release may rightly change the commands, unless predictor.enabled is false'
             if controller.parameters['predictor.enabled'] else
             'With predictor.enabled false no release changes the commands, so the parameters or '
             'the recording differ')
    return (f'{cause}. A bag without ~/journal also differs if it lacks the start of the run or a '
            f'message. {RECORD_AGAIN}, or with `spline-pid demo --record`')


def _frames_before_controller(player: Player) -> int:
    """Frames recorded before the controller started, which it never saw."""
    bag, topics = player.bag, player.topics
    early = 0
    for message in bag.messages([topics.image, *topics.commands]):
        if message.topic != topics.image:
            break
        early += 1
    unanswered = bag.counts[topics.image] - max(bag.counts[topic] for topic in topics.commands)
    return max(0, min(early - 1, unanswered))
