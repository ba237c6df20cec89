"""The loop as a whole: frame rates, the plain PID, live changes and what is metered."""

import numpy as np
import pytest

from spline_pid import AutoExposure, Pid, SplineError
from spline_pid.simulation.trial import settling
from support.loops import PLAIN, SETPOINT, Between, Loop, stops, worst_miss


@pytest.mark.parametrize(('fps', 'mode'), [(5, 'shutter'), (5, 'iris'), (120, 'iris')])
@pytest.mark.parametrize('predictor', [True, False])
def test_defaults_settle_at_any_frame_rate(fps, predictor, mode):
    loop = Loop({'predictor.enabled': predictor, 'mode': mode}, {'fps': fps})
    for seconds in (0.002, 0.016):
        loop.assert_rests(seconds, 80 + fps)


def test_loop_gain_does_not_depend_on_the_light_level():
    traces = []
    for seconds in (0.06, 0.002, 0.0001):
        loop = Loop({**PLAIN, 'deadband': 0}, {'sensor.noise': 0})
        loop.at(seconds, 90)
        traces.append(loop.at(4 * seconds, 30))
    assert np.ptp(traces, axis=0).max() < 0.007


def test_without_the_predictor_the_loop_is_the_plain_pid():
    loop = Loop({**PLAIN, 'deadband': 0, 'kd': 0.3})
    loop.at(0.01, 40)
    pid = Pid(0.8, 1.2, 0.3, SplineError(SETPOINT), derivative_filter=2)
    pid.reset(np.log2(0.005))
    assert [stops(a) for a in loop.answers] == pytest.approx(
        [pid.update(a.brightness, 1) for a in loop.answers], abs=1e-6)


@pytest.mark.parametrize('controller', [{}, {'pace': 'smooth'}, PLAIN], ids=str)
def test_the_terms_add_up_to_the_exposure(controller):
    loop = Loop(controller).taught()
    loop.at(0.001, 30)
    answers = loop.answers[-30:]
    assert [a.p_term + a.i_term + a.d_term for a in answers] == pytest.approx(
        [stops(a) for a in answers], abs=0.05)
    assert answers[0].error < -0.1
    assert abs(loop.last.error) < 0.02


@pytest.mark.parametrize('change', [{'kp': 6}, {'kd': 3}, {'error_mode': 'linear'},
                                    {'mode': 'iris'}], ids=str)
def test_a_change_in_mid_transient_causes_no_jump(change):
    loop = Loop({**PLAIN, 'ki': 0.1, 'setpoint': 0.2})
    loop.at(0.012, 40)
    loop.exposure.configure(change)
    loop.run(1)
    assert abs(stops(loop.last) - stops(loop.answers[-2])) < 0.1


@pytest.mark.parametrize('change', [{'kp': 6}, {'error_mode': 'linear'}, {'pace': 'smooth'}, PLAIN],
                         ids=str)
def test_a_change_at_rest_moves_nothing(change):
    loop = Loop().taught()
    loop.exposure.configure(change)
    loop.run(10)
    assert np.ptp([stops(answer) for answer in loop.answers[-11:]]) < 1e-6


def test_a_new_setpoint_is_reached():
    loop = Loop().taught()
    for setpoint in (0.2, 0.7):
        loop.exposure.configure({'setpoint': setpoint})
        loop.assert_rests(0.004, 30)
        assert loop.last.state == 'converged'


def test_disabled_holds_and_resuming_does_not_jump():
    loop = Loop()
    loop.at(0.002, 40)
    loop.exposure.configure({'enabled': False})
    loop.at(0.0001, 100)
    loop.at(0.002, 5)
    assert loop.last.state == 'disabled'
    loop.exposure.configure({'enabled': True})
    loop.run(20)
    assert loop.changes(126) == 0


def test_a_refused_change_changes_nothing():
    exposure = AutoExposure()
    before = dict(exposure.parameters)
    for bad in ({'setpoint': 1}, {'shutter.min': 1}, {'metering.mask': '/none.png'}, {'kpp': 1}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            exposure.configure({'kp': 5, **bad})
    assert dict(exposure.parameters) == before


def test_a_still_noisy_scene_never_moves_the_command():
    loop = Loop(camera={'sensor.noise': 2})
    loop.assert_rests(0.25, 360, last=300)
    assert {answer.state for answer in loop.answers[-300:]} == {'converged'}


def test_highlight_mode_keeps_clipping_under_its_share():
    camera = {'width': 64, 'height': 48}
    loop = Loop({'metering.mode': 'highlight', 'setpoint': 0.7, 'metering.highlight_share': 0.03},
                camera)
    plain = Loop({'setpoint': 0.7}, camera)
    for seconds in (0.006, 0.0004, 0.02):
        for each in (loop, plain):
            each.at(seconds, 45)
        assert (loop.pixels == 255).mean() < 0.03 < (plain.pixels == 255).mean()
        assert loop.changes(15) == 0


@pytest.mark.parametrize('change', [{'metering.mode': 'center'}, {'metering.mode': 'spot'},
                                    {'metering.roi': [0, 0, 0.3, 0.5]}], ids=str)
def test_metering_changes_live(change):
    loop = Loop().taught()
    loop.exposure.configure(change)
    for seconds in (0.004, 0.0005):
        loop.at(seconds, 30)
        assert settling([a.brightness for a in loop.answers[-30:]], SETPOINT) <= 12


def test_a_region_that_moves_is_exposed_for_and_disturbs_no_learning():
    loop = Loop(camera={'width': 64, 'height': 48, 'sensor.delay_frames': 4, 'sensor.gamma': 1.6})
    regions = [(24, 0, 16, 16), (0, 16, 12, 20), (24, 32, 16, 16), (48, 16, 16, 16)]

    def step(update, image, stamp, frame):
        loop.exposure.aim(regions[frame // 40 % len(regions)])
        return update(image, stamp)

    Between(loop, step)
    for seconds in (0.004, 0.004, 0.004, 0.001, 0.001, 0.006):
        loop.at(seconds, 40)
        assert worst_miss([answer.brightness for answer in loop.answers[-10:]]) < 0.05
    learnt = loop.exposure.camera.learnt
    assert (learnt['delay_frames'], learnt['gamma']) == pytest.approx((4, 1.6), rel=0.15)
