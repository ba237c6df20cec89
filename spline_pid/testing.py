"""Regression tests on recordings, for users' own pytest suites. Needs `rosbags`."""

from contextlib import ExitStack
from pathlib import Path

from spline_pid import resources
from spline_pid.tools.options import Files, read_parameters
from spline_pid.tools.replay.bag import open_bag
from spline_pid.tools.replay.check.checks import check_bag
from spline_pid.tools.replay.check.verdict import DEFAULT_TOLERANCE
from spline_pid.tools.replay.compare.comparison import DEFAULT, Comparison, Law
from spline_pid.tools.replay.compare.scores import Scores
from spline_pid.tools.replay.traces import is_trace, of_trace

__all__ = ['Scores', 'assert_replay_matches', 'replay_scores']


def replay_scores(bag: str | Path, params_file: Files = None, *, preset: str | None = None,
                  topic: str | None = None, fixed_exposure: bool | float = False,
                  scenario: str | Path | None = None) -> Scores:
    """The scores of the closed loop on a bag, as `spline-pid replay --compare` prints them.

    The arguments are that command's options; `params_file` may be a list. A bag or file that
    cannot be used raises ValueError.
    """
    law = Law(DEFAULT, read_parameters(resources.preset(preset) if preset else None, params_file))
    with open_bag(Path(bag)) as opened:
        comparison = Comparison(opened, [law], topic, fixed_exposure,
                                str(scenario) if scenario else None)
        for _ in comparison.play():
            pass
    return comparison.scores[-1]


def assert_replay_matches(bag: str | Path, params_file: Files = None, *,
                          topic: str | None = None, tolerance: float = DEFAULT_TOLERANCE) -> None:
    """Raise AssertionError at the first command that differs from the recorded one.

    `bag` may be a trace. `tolerance` is a share of the recorded value. A bag or file that cannot
    be used, or that lacks what the check needs, raises ValueError.
    """
    path, parameters = Path(bag), read_parameters(params_file)
    with ExitStack() as stack:
        replay = of_trace(path, parameters, tolerance) if is_trace(path) else check_bag(
            stack.enter_context(open_bag(path)), topic, parameters, tolerance)
        for _ in replay.rows:
            pass
