"""Compares fresh commands with the recorded ones."""

from collections import deque
from collections.abc import Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.errors import SplinePidError
from spline_pid.tools.replay.open_loop import answer
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.report import Row

DEFAULT_TOLERANCE = 1e-3

_LOOSE_ENDS = 2
"""Frames or answers that stopping the recorder may cut off."""


class MismatchError(AssertionError):
    """The controller no longer gives the recorded commands."""


def checked_rows(player: Player, controller: AutoExposure, tolerance: float) -> Iterator[Row]:
    """Yield rows as the node would have answered; raise MismatchError at the first difference.

    Commands carry no stamp, so the n-th on each topic is taken to answer the n-th metered frame.
    """
    if not 0 <= tolerance < float('inf'):
        raise SplinePidError(f'the tolerance must be 0 or more, got {tolerance}')
    if not player.topics.commands:
        raise SplinePidError(f'{str(player.bag.path)!r} has no shutter_cmd, gain_cmd or iris_cmd '
                             'to check against; record one with `spline-pid demo --record`')
    recorded: dict[str, deque[float]] = {name: deque() for name in player.topics.commands.values()}
    fresh: deque[tuple[int, Row]] = deque()

    def compare() -> None:
        while fresh and all(recorded.values()):
            number, row = fresh.popleft()
            for actuator, values in recorded.items():
                was, now = values.popleft(), getattr(row.result, actuator)
                if not abs(now - was) <= tolerance * abs(was):
                    raise MismatchError(
                        f'frame {number} (stamp {row.stamp:.3f}): {actuator} is {now:.6g}, but '
                        f'{was:.6g} was recorded; the tolerance is {tolerance:g} of that. '
                        + _advice(controller))

    early = _frames_before_controller(player)
    player.on_command = lambda actuator, value: recorded[actuator].append(value)
    player.on_report = controller.report
    for row in player.play(
            lambda shot: answer(controller, shot) if player.frames > early else None):
        fresh.append((player.frames - 1, row))
        compare()
        yield row
    compare()
    if len(fresh) > _LOOSE_ENDS:
        raise MismatchError(
            f'frame {fresh[0][0]} and {len(fresh) - 1} more have no recorded command')
    if (spare := max(map(len, recorded.values()))) > _LOOSE_ENDS:
        raise MismatchError(f'{spare} recorded commands answer no metered frame')


def _advice(controller: AutoExposure) -> str:
    cause = ('A new release may rightly change the commands, unless predictor.enabled is false'
             if controller.parameters['predictor.enabled'] else
             'With predictor.enabled false no release changes the commands, so the parameters or '
             'the recording differ')
    return (f'{cause}. To record afresh: `spline-pid demo --record NEW_BAG`, or `ros2 bag record` '
            'with the image, setpoint and command topics before the controller starts')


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
