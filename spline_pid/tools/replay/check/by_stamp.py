"""Checks a bag that has `~/command` but no journal."""

from collections import deque
from collections.abc import Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.errors import SplinePidError
from spline_pid.tools.replay.check.verdict import LOOSE_ENDS, RECORD_AGAIN, difference
from spline_pid.tools.replay.open_loop import answer
from spline_pid.tools.replay.player import Player, Shot
from spline_pid.tools.replay.report import Row


def rows_by_stamp(player: Player, controller: AutoExposure, topic: str,
                  tolerance: float) -> Iterator[Row]:
    """It can pass, but a difference proves nothing, since much else than frames moves commands."""
    recorded = deque(message.exposure() for message in player.bag.messages([topic]))
    stamps = {stamp for stamp, _ in recorded}

    def if_answered(shot: Shot) -> Row | None:
        return answer(controller, shot) if recorded and shot.stamp in stamps else None

    player.on_report = controller.report
    for row in player.play(if_answered):
        stamp, command = recorded.popleft()
        if stamp != row.stamp:
            recorded.appendleft((stamp, command))
            break
        # A shut iris reads as one that is not given.
        was = {name: value for name, value in command._asdict().items() if value > 0}
        if found := difference(player.frames - 1, stamp, row.result.command, was, tolerance):
            raise SplinePidError(
                f'{found}. But the bag lacks ~/journal, so it cannot tell whether it holds the '
                'start of the run, or what a driver, a parameter or ~/once did. ' + RECORD_AGAIN)
        yield row
    else:
        if player.metered and len(recorded) <= LOOSE_ENDS:
            return
    raise SplinePidError(f'the bag lacks the frame with stamp {recorded[0][0]:.3f}, which the '
                         f'controller answered, and ~/journal to stand in for it. {RECORD_AGAIN}')
