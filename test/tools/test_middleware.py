"""The demo and the benchmarks under middleware that is not the one they were written on."""

import os
import time

import pytest

pytest.importorskip('rclpy')

from spline_pid.tools.processes import choose_middleware
from spline_pid.tools.tool_node import stamp_ns


@pytest.fixture
def installed(tmp_path, monkeypatch):
    def install(wanted, *names):
        monkeypatch.setenv('RMW_IMPLEMENTATION', f'rmw_{wanted}_cpp')
        monkeypatch.setenv('LD_LIBRARY_PATH', str(tmp_path))
        for name in names:
            (tmp_path / f'librmw_{name}_cpp.so').touch()

    return install


@pytest.mark.parametrize(('wanted', 'others', 'used', 'reason'), [
    ('zenoh', ['zenoh'], 'fastrtps', 'needs a router'), ('cyclonedds', [], 'fastrtps', 'installed'),
    ('cyclonedds', ['cyclonedds'], 'cyclonedds', '')])
def test_fast_dds_stands_in_only_for_what_cannot_run(installed, wanted, others, used, reason):
    installed(wanted, 'fastrtps', *others)
    said = choose_middleware()
    assert reason in said if reason else not said
    assert os.environ['RMW_IMPLEMENTATION'] == f'rmw_{used}_cpp'


@pytest.mark.parametrize('command', ['demo', 'bench'])
def test_zenoh_alone_is_named(installed, tool, command):
    installed('zenoh', 'zenoh')
    status, _, error = tool(command)
    assert (status, error.count('\n')) == (2, 1)
    assert 'needs a router' in error


def test_a_stamp_that_the_middleware_leaves_out_is_the_present():
    assert stamp_ns({'received_timestamp': 7}, 'received') == 7
    assert time.time_ns() <= stamp_ns({'received_timestamp': 0}, 'received') <= time.time_ns()
