import numpy as np
import pytest

from spline_pid import AutoExposure, Pid, SplineError
from spline_pid.simulation.trial import settling
from support.loops import IRIS_ONLY, SETPOINT, Between, stops, trial, worst_miss


@pytest.mark.parametrize('fps', [5, 30, 120])
@pytest.mark.parametrize('predictor', [True, False])
@pytest.mark.parametrize('mode', ['shutter', 'iris'])
def test_defaults_settle_at_any_frame_rate(fps, predictor, mode):
    loop = trial({'predictor.enabled': predictor, 'mode': mode}, {'fps': fps})
    for light in (0, -3, 1):
        assert settling(loop.run(200, light), SETPOINT) < 160
        assert loop.changes(30) == 0


def test_loop_gain_does_not_depend_on_the_light_level():
    traces = []
    for light in (-5, 0, 4):
        loop = trial({'predictor.enabled': False, 'deadband': 0}, {'sensor.noise': 0})
        loop.run(120, light)
        traces.append(loop.run(30, light - 2))
    assert np.ptp(traces, axis=0).max() < 0.003


def test_without_the_predictor_the_loop_is_the_plain_pid():
    loop = trial({'predictor.enabled': False, 'deadband': 0, 'kd': 0.3})
    loop.run(40, -2)
    pid = Pid(0.8, 1.2, 0.3, SplineError(SETPOINT), derivative_filter=2)
    pid.reset(np.log2(0.005))
    assert [stops(a) for a in loop.answers] == pytest.approx(
        [pid.update(a.brightness, 1) for a in loop.answers], abs=1e-6)


@pytest.mark.parametrize('change', [{'kp': 6}, {'kd': 3}, {'error_mode': 'linear'},
                                    {'mode': 'iris'}])
def test_a_change_in_mid_transient_causes_no_jump(change):
    loop = trial({'predictor.enabled': False, 'ki': 0.1, 'setpoint': 0.2})
    loop.run(40, -6)
    loop.controller.configure(change)
    loop.run(1)
    assert abs(stops(loop.answers[-1]) - stops(loop.answers[-2])) < 0.1


def test_changing_mode_does_not_show_in_the_picture():
    loop = trial()
    loop.run(40, 1)
    for mode, is_open in (('iris', False), ('shutter', True)):
        loop.controller.configure({'mode': mode})
        assert worst_miss(loop.run(150)) < 0.09
        assert (loop.answers[-1].iris == 1) == is_open


def test_disabled_holds_and_resuming_does_not_jump():
    loop = trial()
    loop.run(30)
    held = loop.answers[-1].command
    loop.controller.configure({'enabled': False})
    loop.run(200, 5)
    loop.run(5, 0)
    assert loop.answers[-1].state == 'disabled'
    loop.controller.configure({'enabled': True})
    loop.run(20)
    assert {answer.command for answer in loop.answers[30:]} == {held}


def test_a_lowered_cap_is_obeyed_at_once_at_the_same_exposure():
    loop = trial()
    loop.run(30, -2)
    loop.controller.configure({'shutter.max': 0.002})
    assert worst_miss(loop.run(20)) < 0.03
    assert loop.answers[30].shutter == 0.002


def test_a_refused_change_changes_nothing():
    exposure = AutoExposure()
    before = dict(exposure.parameters)
    for bad in ({'setpoint': 1}, {'shutter.min': 1}, {'metering.mask': '/none.png'}, {'kpp': 1}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            exposure.configure({'kp': 5, **bad})
    assert dict(exposure.parameters) == before


def test_a_still_noisy_scene_never_moves_the_command():
    loop = trial(camera={'light': -7, 'sensor.noise': 2})
    loop.run(1060)
    assert loop.answers[-1].gain > 4
    assert loop.changes(1000) == 0


def test_highlight_mode_keeps_clipping_under_its_share():
    loop = trial({'metering.mode': 'highlight', 'setpoint': 0.7, 'metering.highlight_share': 0.03})
    plain = trial({'setpoint': 0.7})
    for light in (0, 4, -2):
        for each in (loop, plain):
            each.run(40, light)
        assert (loop.camera.capture() == 255).mean() < 0.03 < (plain.camera.capture() == 255).mean()
        assert loop.changes(15) == 0


@pytest.mark.parametrize('change', [{'metering.mode': 'center'}, {'metering.mode': 'spot'},
                                    {'metering.roi': [0, 0, 0.3, 0.5]}])
def test_metering_changes_live_and_the_predictor_keeps_up(change):
    loop = trial()
    loop.run(30)
    loop.controller.configure(change)
    for light in (0, 4):
        loop.run(30, light)
        assert settling([a.brightness for a in loop.answers[-30:]], SETPOINT) <= 9


STAMP_FAULTS = {
    'jumps back': lambda stamp, frame: stamp + (100 if frame < 32 else 0),
    'jumps ahead': lambda stamp, frame: stamp + (0 if frame < 31 else 3600),
    'stalls': lambda stamp, frame: min(stamp, 1.05),
    'is always zero': lambda stamp, frame: 0,
    'is missing': lambda stamp, frame: None,
    'is not a number': lambda stamp, frame: float('nan'),
    'jitters': lambda stamp, frame: stamp + 0.008 * (frame % 3 - 1),
}


@pytest.mark.parametrize('fault', STAMP_FAULTS)
def test_bad_time_causes_no_spike(fault):
    loop = trial()
    Between(loop, lambda update, image, stamp, n: update(image, STAMP_FAULTS[fault](stamp, n)))
    loop.run(30)
    trace = loop.run(40, -4)
    assert settling(trace, SETPOINT) <= 10
    assert trace.max() < 1.05 * SETPOINT


@pytest.mark.parametrize('lost', [{31}, {31, 32}, {32, 33, 34}, set(range(31, 90))])
def test_lost_frames_cause_no_spike(lost):
    loop = trial()
    Between(loop, lambda update, image, stamp, n: None if n in lost else update(image, stamp))
    loop.run(30)
    trace = loop.run(90, -4)
    assert settling(trace, SETPOINT) <= 10 + len(lost)
    assert trace.max() < 1.05 * SETPOINT


def test_a_frame_sent_twice_counts_once():
    once, twice = trial(), trial()
    Between(twice, lambda update, image, stamp, n: [update(image, stamp)
                                                    for _ in range(1 + (n > 1))][-1])
    for loop in (once, twice):
        loop.run(30)
        loop.run(20, 4)
    assert once.answers == twice.answers


def test_a_camera_that_stops_obeying_is_noticed_and_forgiven():
    loop = trial()
    loop.run(30)
    held = loop.answers[-1]
    deaf = Between(loop, lambda update, image, stamp, n: (
        update(image, stamp), held)[n < 100])
    loop.run(100, -2)
    assert deaf.inner.camera.unresponsive
    assert settling(loop.run(60), SETPOINT) < 40
    assert not deaf.inner.camera.unresponsive


@pytest.mark.parametrize('controller', [{}, IRIS_ONLY])
def test_a_responsive_camera_is_never_called_deaf(controller):
    loop = trial(controller, {'scenario': 'ramp', 'light': 2})
    for light in (2, 2, 2, 2, -30, 30):
        for _ in range(100):
            loop.run(1, light)
            assert not loop.controller.camera.unresponsive
