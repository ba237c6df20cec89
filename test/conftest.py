import itertools
import os
import signal
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# pytest 6 has no `pythonpath` setting. It adds this folder itself, for `support`.
sys.path.insert(0, str(Path(__file__).parents[1]))

# The workers fill the cores already. Libraries read these as they load, here and in children.
os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
os.environ.setdefault('OPENCV_FOR_THREADS_NUM', '1')

from spline_pid.drivers.ownership.state_folder import STATE_VARIABLE
from spline_pid.errors import SplinePidError
from spline_pid.resources import shared_memory_environment
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.v4l2.device import EmulatedDevice
from spline_pid.simulation.v4l2.models import WEBCAM
from spline_pid.tools.processes import isolate_ros
from support.schedule import dealt

os.environ.update(dict.fromkeys(shared_memory_environment(os.environ),
                                str(Path(__file__).parent / 'support/small_frames.xml')))
isolate_ros()
# Children inherit an ignored signal, as under nohup or in the background, and tests send these.
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile('seeded', derandomize=True, deadline=None, database=None,
                          max_examples=60, suppress_health_check=list(HealthCheck))
settings.load_profile('seeded')

_state_numbers = itertools.count()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, 'workerinput'):
        items[:] = dealt(items, config.workerinput['workercount'])


@pytest.fixture(autouse=True)
def state_home(tmp_path_factory, monkeypatch):
    """No test reads what another left. Between tests, the folder is that of `isolate_ros`."""
    folder = tmp_path_factory.getbasetemp() / f'state{next(_state_numbers)}'
    monkeypatch.setenv(STATE_VARIABLE, str(folder))
    return folder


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
def graph(request):
    pytest.importorskip('rclpy')
    from support.graph import Graph

    # An emulated device exists only for children of this process.
    cold = 'plug' in request.fixturenames or request.node.get_closest_marker('cold_start')
    with Graph(forks=not cold) as opened:
        yield opened


@pytest.fixture
def plug(tmp_path):
    """Makes an emulated V4L2 device, for threads and processes that start after the first."""
    numbers = itertools.count()

    def make(model=WEBCAM, **settings):
        camera = Camera({'width': 32, 'height': 24, 'sensor.delay_frames': 2, **settings})
        try:
            device = EmulatedDevice(tmp_path / f'video{next(numbers)}', model, camera)
        except SplinePidError as error:
            pytest.skip(str(error))
        return stack.enter_context(closing(device))

    with ExitStack() as stack:
        yield make


@pytest.fixture
def tool(capsys, tmp_path, monkeypatch):
    """Runs spline-pid in a scratch folder; returns the exit status, stdout and stderr."""
    from spline_pid.tools.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
