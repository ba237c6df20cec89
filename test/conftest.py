import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# pytest 6 has no `pythonpath` setting. It adds this folder itself, for `support`.
sys.path.insert(0, str(Path(__file__).parents[1]))

from spline_pid.tools.processes import isolate_ros

isolate_ros()
settings.register_profile('seeded', derandomize=True, deadline=None, database=None,
                          max_examples=60, suppress_health_check=list(HealthCheck))
settings.load_profile('seeded')


@pytest.fixture(scope='session')
def data():
    if not os.environ.get('SPLINE_PID_DATA'):
        pytest.skip('SPLINE_PID_DATA is unset')
    return Path(os.environ['SPLINE_PID_DATA'])


@pytest.fixture(scope='session')
def scenes(data):
    found = sorted(map(str, (data / 'scenes').glob('*.hdr')))
    assert found
    return found


@pytest.fixture
def graph():
    pytest.importorskip('rclpy')
    from support.graph import Graph

    with Graph() as opened:
        yield opened


@pytest.fixture
def tool(capsys, tmp_path, monkeypatch):
    """Runs spline-pid in a scratch folder; returns the exit status, stdout and stderr."""
    from spline_pid.tools.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
