import pytest

from spline_pid import AutoExposure
from spline_pid.control.meter.meter import Meter
from spline_pid.control.split.ladder import Split
from spline_pid.simulation.camera import Camera
from spline_pid.tools.calibrate.routine import Routine
from spline_pid.tools.options import read_parameters


class SimulatedRig:
    def __init__(self, settings, obeys):
        self._camera = Camera({'width': 96, 'height': 72, **settings})
        self._meter, self._obeys = Meter(AutoExposure().parameters), obeys

    def frame(self, command):
        self._camera.command = self._camera.command._replace(
            **{name: getattr(command, name) for name in self._obeys})
        reading = self._meter.read(self._camera.capture())
        return self._camera.time, reading

    def accepted(self, command):
        return command


def calibrate(settings, obeys=('shutter', 'gain')):
    exposure = AutoExposure()
    routine = Routine(SimulatedRig(settings, obeys), Split(exposure.parameters, {}, 1.0, False))
    return routine.measure(exposure.command, lambda stage: None)


@pytest.mark.parametrize(('delay', 'gamma', 'light'), [(1, 1, 0), (2, 2.4, -5), (3, 2.2, 4),
                                                       (6, 1.5, -2), (9, 1.8, 1)])
def test_recovers_delay_and_gamma(delay, gamma, light):
    assert calibrate({'sensor.delay_frames': delay, 'sensor.gamma': gamma, 'light': light}) == {
        'predictor.delay_frames': delay, 'predictor.gamma': pytest.approx(gamma, rel=0.05)}


@pytest.mark.parametrize(('lag', 'backlash', 'exponent'), [(0.15, 0.1, 2), (0.3, 0.04, 1.5),
                                                           (0.06, 0.2, 2.6)])
def test_recovers_the_iris(lag, backlash, exponent):
    found = calibrate({'lens.lag': lag, 'lens.backlash': backlash, 'lens.exponent': exponent},
                      ('shutter', 'gain', 'iris'))
    assert found['iris.lag'] == pytest.approx(lag, rel=0.15)
    assert found['iris.backlash'] == pytest.approx(backlash, abs=0.015)
    assert found['iris.exponent'] == pytest.approx(exponent, rel=0.1)


@pytest.mark.parametrize(('settings', 'reason'), [
    ({'light': -16}, 'too dark'), ({'light': 12}, 'too bright'), ({'pan': 0.3}, 'moves'),
    ({'pan': 0.02}, 'move'), ({'lamp.hz': 100}, 'flickers'), ({'scenario': 'ramp'}, 'light')])
def test_refuses_an_unfit_scene(settings, reason):
    with pytest.raises(ValueError, match=reason):
        calibrate(settings)


def test_refuses_a_camera_that_does_not_obey():
    with pytest.raises(ValueError, match='does not follow the commands'):
        calibrate({'light': 1}, obeys=())


HIDDEN = {'width': 96, 'height': 72, 'sensor.delay_frames': 4, 'sensor.gamma': 1.7}
AS_FOUND = {'rgb.r_set_man_exposure': False, 'rgb.r_exposure': 20_000, 'rgb.r_iso': 800}
DRIVER = ('--camera', 'depthai', '--driver', 'camera_sim', '--topic', 'image_raw')


def start_calibrate(graph, output, *options):
    return graph.python('-m', 'spline_pid', 'calibrate', '--namespace', graph.namespace,
                        '--output', output, *options)


def finished(graph, started):
    graph.wait(lambda: started.process.poll() is not None)
    return started.process.returncode


def test_live_through_a_driver(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'stand_in': 'depthai'})
    started = start_calibrate(graph, tmp_path / 'c.yaml', *DRIVER)
    assert finished(graph, started) == 0, started.log
    assert {name: graph.get('camera_sim', name) for name in AS_FOUND} == AS_FOUND
    found = read_parameters(tmp_path / 'c.yaml')
    assert found['predictor.delay_frames'] == 4
    assert found['predictor.gamma'] == pytest.approx(1.7, rel=0.1)
    graph.start('controller', {}, '--params-file', tmp_path / 'c.yaml')
    graph.settle()
    refused = start_calibrate(graph, tmp_path / 'again.yaml', *DRIVER)
    assert finished(graph, refused) == 2
    assert 'a controller is running' in refused.log


def test_ctrl_c_puts_the_driver_back(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'stand_in': 'depthai'})
    started = start_calibrate(graph, tmp_path / 'c.yaml', *DRIVER)
    graph.wait(lambda: graph.get('camera_sim', 'rgb.r_iso') != 800)
    assert started.interrupt() == 130
    assert {name: graph.get('camera_sim', name) for name in AS_FOUND} == AS_FOUND
    assert not (tmp_path / 'c.yaml').exists()
    assert 'Traceback' not in started.log


def test_live_through_the_command_topics(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'lens.lag': 0.15, 'lens.backlash': 0.1})
    shutters, irises = graph.listen('shutter_cmd'), graph.listen('iris_cmd')
    started = start_calibrate(graph, tmp_path / 'c.yaml')
    assert finished(graph, started) == 0, started.log
    found = read_parameters(tmp_path / 'c.yaml')
    assert found['predictor.delay_frames'] == 4
    assert (found['iris.lag'], found['iris.backlash']) == pytest.approx((0.15, 0.1), rel=0.25)
    # Wide open, the slack leaves the blades at 0.95, which the shutter makes up for.
    assert (irises[-1], shutters[-1]) == pytest.approx((1, 0.002 / 0.95 ** 2), rel=0.05)
