"""Shows recorded frames to a controller as they are."""

from collections.abc import Iterator

from spline_pid.auto_exposure import AutoExposure
from spline_pid.tools.replay.exposures import filled
from spline_pid.tools.replay.player import Player, Shot
from spline_pid.tools.replay.report import Row


def answer(controller: AutoExposure, shot: Shot) -> Row:
    controller.aim(shot.region)
    result = controller.update(shot.frame, shot.stamp, motion=shot.motion)
    return Row(shot.stamp, controller.setpoint, result)


def open_loop_rows(player: Player, controller: AutoExposure) -> Iterator[Row]:
    """The loop is told what the camera really had, so it does not wait for its own commands."""
    if not (player.has_commands or player.exposure_topic):
        # Whatever the camera did in this bag, it was not an answer to us.
        controller.configure({'predictor.learn': False})

    def told(shot: Shot) -> Row:
        controller.accept(shot.commanded if player.has_commands else
                          filled(shot.taken, shot.commanded))
        if shot.is_reported:
            controller.report(shot.stamp, shot.taken.shutter, shot.taken.gain)
        return answer(controller, shot)

    return player.play(told)
