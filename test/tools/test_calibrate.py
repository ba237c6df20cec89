import signal

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.control.command import Command
from spline_pid.control.meter.meter import Meter
from spline_pid.control.split.ladder import Ladder
from spline_pid.parameters.tables import read_table
from spline_pid.tools.calibrate.routine import Routine
from spline_pid.tools.options import read_parameters
from support.cameras import QuickCamera
from support.loops import Loop

GREY = {'width': 48, 'height': 32, 'encoding': 'mono8'}


class SimulatedRig:
    def __init__(self, settings, obeys):
        self._camera = QuickCamera({'width': 96, 'height': 72, **settings})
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
    routine = Routine(SimulatedRig(settings, obeys), Ladder(exposure.parameters, {}, 1.0, False))
    return routine.measure(exposure.command, lambda stage: None).parameters


def first_steps(parameters, camera, steps=((0.005, 0.0015), (0.005, 0.02), (0.03, 0.1)), frames=30):
    """Each on a new controller. Returns the mean frames to settle, and the worst overshoot."""
    scores = []
    for before, after in steps:
        loop = Loop(parameters, camera)
        loop.at(before, frames)
        scores.append(loop.steps([after], frames))
    return np.mean(scores, axis=0)[0], np.max(scores, axis=0)[1]


@pytest.mark.parametrize(('delay', 'gamma', 'light'), [(1, 1, 0), (2, 2.4, -5), (3, 2.2, 4),
                                                       (6, 1.5, -2), (9, 1.8, 1)])
def test_recovers_delay_and_gamma(delay, gamma, light):
    found = calibrate({'sensor.delay_frames': delay, 'sensor.gamma': gamma, 'light': light})
    lights, codes = np.array(read_table(found, 'predictor.curve')).T
    assert np.interp([0.02, 0.18, 0.6], lights, codes) == pytest.approx(
        np.array([0.02, 0.18, 0.6]) ** (1 / gamma), abs=0.015)
    assert {**found, 'predictor.curve': ''} == {
        'predictor.delay_frames': delay, 'predictor.gain_delay_frames': delay,
        'predictor.delay_spread': 0, 'predictor.gamma': pytest.approx(gamma, rel=0.05),
        'predictor.curve': '', 'predictor.gain_table': '', 'predictor.shutter_table': ''}


@pytest.mark.parametrize(('camera', 'delays'), [
    ({'sensor.gain_delay_frames': 2}, (3, 2, 0)), ({'sensor.delay_jitter': 1}, (3, 3, 1)),
    ({'sensor.apply_every': 10}, (3, 3, 9)),
    ({'sensor.delay_frames': 36, 'fps': 120}, (36, 36, 0))])
def test_recovers_the_timing(camera, delays):
    found = calibrate({'width': 48, 'height': 32, **camera})
    assert tuple(found[f'predictor.{name}'] for name in (
        'delay_frames', 'gain_delay_frames', 'delay_spread')) == delays


@pytest.mark.parametrize('exponent', [0.5, 1.5])
def test_recovers_the_gain_law(exponent):
    sent, real = np.log2(read_table(calibrate({'sensor.gain_exponent': exponent}),
                                    'predictor.gain_table')).T
    assert sent[-1] == 4
    assert real == pytest.approx(exponent * sent, abs=0.15)


@pytest.mark.parametrize('rounding', ['nearest', 'down'])
def test_recovers_a_ladder(rounding):
    found = calibrate({'sensor.shutter_ladder': 0.0625, 'sensor.shutter_rounding': rounding,
                       'light': -1})
    assert np.diff(np.log2(read_table(found, 'predictor.shutter_table'))[:, 1]) == pytest.approx(
        1, abs=0.05)
    assert found['predictor.gamma'] == pytest.approx(2.2, rel=0.05)
    assert 'shutter.max' not in found


@pytest.mark.parametrize('light', [0, -3])
@pytest.mark.parametrize('over', ['clamp', 'keep'])
def test_recovers_a_silent_limit(over, light):
    found = calibrate({'sensor.shutter_limit': 0.01, 'sensor.over_limit': over, 'light': light})
    assert 0.0095 < found['shutter.max'] <= (0.01 if over == 'keep' else 0.0104)


@pytest.mark.parametrize('camera', [
    {'sensor.curve': 'film', 'sensor.gain_exponent': 0.6, 'sensor.delay_frames': 5},
    {'sensor.curve': 'log', 'sensor.shutter_ladder': 0.0625, 'sensor.gain_delay_frames': 2},
    {'sensor.gamma': 1}])
def test_a_calibrated_camera_takes_its_first_step_sooner(camera):
    frames, worst = first_steps(calibrate({**camera, 'light': -1}), camera)
    assert frames <= 2 * camera.get('sensor.delay_frames', 3) + 1
    assert frames < first_steps({}, camera)[0]
    assert worst < 0.1


@pytest.mark.parametrize(('lag', 'backlash', 'exponent'), [(0.15, 0.1, 2), (0.3, 0.04, 1.5),
                                                           (0.06, 0.2, 2.6)])
def test_recovers_the_iris(lag, backlash, exponent):
    found = calibrate({**GREY, 'lens.lag': lag, 'lens.backlash': backlash,
                       'lens.exponent': exponent}, Command._fields)
    assert found['iris.lag'] == pytest.approx(lag, rel=0.15)
    assert found['iris.backlash'] == pytest.approx(backlash, abs=0.015)
    assert found['iris.exponent'] == pytest.approx(exponent, rel=0.1)


@pytest.mark.parametrize(('kind', 'step'), [('even', 0), ('notches', 1 / 17)])
def test_a_calibrated_lens_takes_its_first_step_soon(kind, step):
    """A notch is never known to have been reached, so there the table saves no time."""
    camera = {**GREY, 'lens.kind': kind}
    found = calibrate(camera, Command._fields)
    assert found['iris.step'] == pytest.approx(step, abs=1e-4)
    openings, lights = np.array(read_table(found, 'predictor.iris_table')).T
    assert np.diff(np.interp([2 / 17, 16 / 17], openings, np.log2(lights))) == pytest.approx(
        7 if step else 8 * 14 / 17, abs=0.2)
    (frames, worst), (untold, _) = (
        first_steps({**told, 'mode': 'iris'}, camera, ((0.024, 0.003), (0.006, 0.02)), 60)
        for told in (found, {}))
    assert frames < (24 if step else min(untold, 18))
    assert worst < 0.2


@pytest.mark.parametrize(('hold', 'dead_zone'), [(0.36, 0.06), (0.64, 0.02)])
def test_recognises_a_dc_iris_and_its_holding_level(hold, dead_zone):
    found = calibrate({**GREY, 'lens.kind': 'dc', 'lens.hold': hold, 'lens.dead_zone': dead_zone},
                      Command._fields)
    assert found['iris.drive'] == 'rate'
    assert (found['iris.hold'], found['iris.dead_zone']) == pytest.approx((hold, dead_zone),
                                                                          abs=0.01)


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


@pytest.mark.long
def test_live_through_a_driver(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'stand_in': 'depthai'})
    started = start_calibrate(graph, tmp_path / 'c.yaml', *DRIVER)
    assert graph.finished(started) == 0, started.log
    assert {name: graph.get('camera_sim', name) for name in AS_FOUND} == AS_FOUND
    found = read_parameters(tmp_path / 'c.yaml')
    assert found['predictor.delay_frames'] == 4
    assert found['predictor.gamma'] == pytest.approx(1.7, rel=0.1)
    graph.start('controller', {}, '--params-file', tmp_path / 'c.yaml')
    graph.settle()
    refused = start_calibrate(graph, tmp_path / 'again.yaml', *DRIVER)
    assert graph.finished(refused) == 2
    assert f'in use by {graph.namespace}/ae_controller' in refused.log


@pytest.mark.parametrize('number', [pytest.param(signal.SIGINT, marks=pytest.mark.cold_start),
                                    signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_puts_the_driver_back(graph, tmp_path, number):
    graph.start('camera', {**HIDDEN, 'stand_in': 'depthai'})
    started = start_calibrate(graph, tmp_path / 'c.yaml', *DRIVER)
    graph.wait(lambda: graph.get('camera_sim', 'rgb.r_iso') != 800)
    started.process.send_signal(number)
    assert graph.finished(started) == 130
    assert {name: graph.get('camera_sim', name) for name in AS_FOUND} == AS_FOUND
    assert not (tmp_path / 'c.yaml').exists()
    assert 'Traceback' not in started.log


def test_a_hang_up_leaves_a_dc_iris_open(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'stand_in': 'v4l2_camera', 'lens.kind': 'dc'})
    assert graph.set('camera_sim', {'iris_absolute': 600}).successful
    (tmp_path / 'dc.yaml').write_text(
        '/**:\n  ros__parameters: {iris.drive: rate, driver.iris.name: iris_absolute}\n')
    started = start_calibrate(graph, tmp_path / 'c.yaml', '--camera', 'v4l2_camera', *DRIVER[2:],
                              '--params-file', tmp_path / 'dc.yaml')
    graph.wait(lambda: graph.get('camera_sim', 'auto_exposure') == 1)
    started.process.send_signal(signal.SIGHUP)
    assert graph.finished(started) == 130, started.log
    assert [graph.get('camera_sim', name) for name in ('auto_exposure', 'iris_absolute')] == [
        3, 1000]


@pytest.mark.long
def test_live_through_the_command_topics(graph, tmp_path):
    graph.start('camera', {**HIDDEN, **GREY, 'fps': 60, 'lens.lag': 0.15, 'lens.backlash': 0.1})
    shutters, irises = graph.listen('shutter_cmd'), graph.listen('iris_cmd')
    started = start_calibrate(graph, tmp_path / 'c.yaml')
    assert graph.finished(started) == 0, started.log
    found = read_parameters(tmp_path / 'c.yaml')
    assert found['predictor.delay_frames'] == 4
    assert (found['iris.lag'], found['iris.backlash']) == pytest.approx((0.15, 0.1), rel=0.25)
    # Wide open, the slack leaves the blades at 0.95, which the shutter makes up for.
    assert (irises[-1], shutters[-1]) == pytest.approx((1, 0.002 / 0.95 ** 2), rel=0.05)


@pytest.mark.long
def test_an_assumed_gain_scale_becomes_a_measured_one(graph, tmp_path):
    graph.start('camera', {**HIDDEN, 'fps': 60, 'stand_in': 'realsense', 'light': -2})
    started = start_calibrate(graph, tmp_path / 'c.yaml', '--camera', 'realsense', *DRIVER[2:])
    assert graph.finished(started) == 0, started.log
    found = read_parameters(tmp_path / 'c.yaml')
    assert (found['driver.gain.unit'], found['predictor.gain_table']) == ('table', '')
    value, factor = map(float, found['driver.gain.table'].split(',')[-1].split('='))
    assert (value, factor) == (128, pytest.approx(2 ** (128 / 43), rel=0.1))


def test_a_file_from_the_first_release_still_loads(tmp_path):
    (tmp_path / 'c.yaml').write_text(
        '/**/ae_controller:\n  ros__parameters:\n    predictor.delay_frames: 5\n'
        '    predictor.gamma: 1.0\n    iris.exponent: 2.1\n    iris.lag: 0.15\n'
        '    iris.backlash: 0.1\n')
    camera = {'sensor.delay_frames': 5, 'sensor.gamma': 1}
    frames, worst = first_steps(read_parameters(tmp_path / 'c.yaml'), camera)
    assert frames <= 3 * camera['sensor.delay_frames'] + 1
    assert worst < 0.1
