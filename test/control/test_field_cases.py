"""Control faults that people reported against other controllers."""

import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.trial import settling
from support.loops import SETPOINT, light_needing, stops, trial, worst_miss


@pytest.mark.parametrize('controller', [{}, {'predictor.enabled': False},
                                        {'predictor.learn': False}])
@pytest.mark.parametrize('steps', [math.sqrt(2), 1.5, 2.5, 7.5])
@pytest.mark.parametrize('gamma', [1, 2.2])
def test_rests_on_one_coarse_shutter_step(controller, steps, gamma):
    camera = {'sensor.shutter_step': 0.001, 'sensor.gamma': gamma}
    loop = trial({'shutter.step': 0.001, 'gain.max': 1, **controller}, camera)
    loop.run(450, light_needing(steps * 0.001, {'sensor.gamma': gamma}))
    assert loop.changes(300) == 0
    assert abs(loop.answers[-1].shutter / 0.001 - steps) < 1.6


@pytest.mark.parametrize(('shortest', 'state'), [(1e-6, 'converged'), (1e-4, 'too bright')])
def test_sun_in_view_from_ten_stops_over(scenes, shortest, state):
    park = {'scene': next(scene for scene in scenes if 'rooitou' in scene)}
    loop = trial({'shutter.min': shortest}, park)
    loop.run(150, light_needing(0.002 / 1024, park))
    assert loop.answers[-1].state == state
    assert np.ptp([stops(answer) for answer in loop.answers[40:]]) < 0.1


@pytest.mark.parametrize('predictor', [True, False])
def test_recovery_from_a_capped_lens_ignores_how_long_it_was_capped(predictor):
    recoveries = []
    for seconds in (1, 60):
        loop = trial({'predictor.enabled': predictor}, {'width': 32, 'height': 24})
        loop.run(60)
        loop.run(30 * seconds, -40)
        assert loop.answers[-1].state == 'too dark'
        recoveries.append(settling(loop.run(80, 0), SETPOINT))
    assert abs(recoveries[0] - recoveries[1]) <= 2
    assert recoveries[0] < 40


def test_a_nan_measurement_leaves_the_state_finite():
    exposure = AutoExposure()
    grey = np.full((8, 8), 0.2, np.float32)
    exposure.update(grey, 1.0)
    with pytest.raises(ValueError, match='NaN'):
        exposure.update(grey * np.nan, 1.0)
    for _ in range(3):
        assert np.isfinite(exposure.update(grey, 1.0)[:-1]).all()


@pytest.mark.parametrize('predictor', [True, False])
def test_commands_six_frames_late(predictor):
    loop = trial({'predictor.enabled': predictor}, {'sensor.delay_frames': 6})
    for light in (0, 4, -2):
        assert settling(loop.run(200, light), SETPOINT) < 80
        assert loop.changes(100) == 0


def test_a_lamp_gets_whole_periods_and_gain():
    loop = trial({'flicker_hz': 50}, {'lamp.hz': 100})
    trace = loop.run(200, light_needing(0.025))
    assert loop.answers[-1].shutter == pytest.approx(0.02)
    assert loop.answers[-1].gain == pytest.approx(1.25, rel=0.08)
    assert worst_miss(trace[100:]) < 0.05


@pytest.mark.parametrize(('fps', 'mains'), [(30, 50), (29.97, 50), (33, 50), (25.2, 50), (30, 0)])
def test_the_beat_is_not_chased_below_one_period(fps, mains):
    loop = trial({'flicker_hz': mains}, {'lamp.hz': 100, 'fps': fps})
    light = light_needing(0.0045)
    trace = loop.run(600, light)
    assert loop.changes(300) == 0
    assert trace[300:].mean() == pytest.approx(SETPOINT, rel=0.05)
    assert loop.run(100, light + 4)[20:].mean() == pytest.approx(SETPOINT, rel=0.1)


@pytest.mark.parametrize('mode', ['shutter', 'iris'])
def test_a_fade_crosses_the_hand_over_without_a_jump(mode):
    loop = trial({'shutter.max': 0.005, 'mode': mode})
    start = light_needing(0.005) + 3
    loop.run(100, start)
    fade = np.concatenate([np.linspace(0, -6, 240), np.linspace(-6, 0, 240)])
    trace = np.concatenate([loop.run(1, start + stops) for stops in fade])
    assert max(answer.shutter for answer in loop.answers) <= 0.005
    assert max(answer.gain for answer in loop.answers) > 6
    assert np.abs(np.diff(trace)).max() < 0.05 * SETPOINT
    assert worst_miss(trace) < 0.08
