"""Regression tests on recordings, for users' own pytest suites. Needs `rosbags`."""

from pathlib import Path

from spline_pid.tools.options import read_parameters
from spline_pid.tools.replay.bag import open_bag
from spline_pid.tools.replay.check import DEFAULT_TOLERANCE, checked_rows
from spline_pid.tools.replay.player import Player
from spline_pid.tools.replay.topics import find_topics

__all__ = ['assert_replay_matches']


def assert_replay_matches(bag: str | Path, params_file: str | Path | None = None, *,
                          topic: str | None = None, tolerance: float = DEFAULT_TOLERANCE) -> None:
    """Raise AssertionError at the first command that differs from the recorded one.

    `tolerance` is a share of the recorded value. A bag or file that cannot be used raises
    ValueError.
    """
    parameters = read_parameters(params_file)
    with open_bag(Path(bag)) as opened:
        topics = find_topics(opened, topic, parameters.get('image_topic'))
        for _ in checked_rows(Player(opened, topics, parameters), tolerance):
            pass
