"""The settling benchmark's runs, in this process."""

from spline_pid.tools.bench.steps import step_runs


def score_steps(law, plant, scenes):
    return [run() for run in step_runs(law, plant, scenes)]
