"""Frames to settle are counts from a seeded simulation, not timings."""

import math
from statistics import median

import numpy as np
import pytest

from spline_pid.simulation.camera import Camera
from spline_pid.simulation.trial import overshoot, settling
from spline_pid.tools.bench.steps import Plant, p95
from support.loops import IRIS_ONLY, SETPOINT, Between, learnt, trial
from support.steps import score_steps


@pytest.mark.parametrize(('plant', 'most_median', 'most_p95'),
                         [(Plant(2.2, 0.45), 6, 10), (Plant(1, 0.18), 7, 12)])
def test_steps_on_real_scenes(scenes, plant, most_median, most_p95):
    scores = score_steps(plant.ours(), plant, scenes)
    frames = [score.settling for score in scores]
    assert median(frames) <= most_median
    assert p95(frames) <= most_p95
    assert p95([score.overshoot for score in scores]) <= 0.1


@pytest.mark.parametrize('delay', range(1, 7))
@pytest.mark.parametrize('gamma', [1, 1.6, 2.4])
def test_learns_a_camera_that_it_was_not_told_about(delay, gamma):
    loop = trial(camera={'sensor.delay_frames': delay, 'sensor.gamma': gamma})
    for light in (0, 3, -1, 1):
        loop.run(50, light)
        assert loop.changes(15) == 0
    for light in (-3, 1):
        assert settling(loop.run(40, light), SETPOINT) <= 3 * delay + 3
    assert learnt(loop)['delay_frames'] == delay
    assert learnt(loop)['gamma'] == pytest.approx(gamma, rel=0.1)


def test_follows_a_delay_that_changes_without_overshooting():
    loop = trial()
    for delay, light in ((3, 0), (3, -3), (5, 0), (2, -3)):
        loop.camera.configure({'sensor.delay_frames': delay})
        for stops in (0, 2, 1):
            assert overshoot(loop.run(30, light + stops), SETPOINT) < 0.1
        assert learnt(loop)['delay_frames'] == delay


@pytest.mark.parametrize('delay', [1, 6])
@pytest.mark.parametrize('gamma', [1, 2.2])
def test_a_wrong_fixed_model_slows_down_rather_than_rings(delay, gamma):
    loop = trial({'predictor.learn': False}, {'sensor.delay_frames': delay, 'sensor.gamma': gamma})
    for light in (0, 4):
        assert settling(loop.run(250, light), SETPOINT) < 200
        assert loop.changes(30) == 0
    assert (learnt(loop)['delay_frames'], learnt(loop)['gamma']) == (3, 2.2)


@pytest.mark.parametrize('disturbance', ['pan', 'ramp', 'drops', 'flicker'])
def test_learning_is_not_misled(disturbance):
    loop = trial({'metering.roi': [0, 0, 0.3, 1]}, {'sensor.delay_frames': 4, 'sensor.gamma': 1.6})
    for light in (0, 3, 0):
        loop.run(40, light)
    if disturbance == 'drops':
        random = np.random.default_rng(1)
        Between(loop, lambda update, image, stamp, n: (
            update(image, stamp) if random.random() > 0.25 else None))
        for light in (3, -1, 2, 0):
            loop.run(60, light)
    else:
        loop.camera.configure({'pan': {'pan': 0.5}, 'ramp': {'scenario': 'ramp'},
                               'flicker': {'lamp.hz': 100}}[disturbance])
        loop.run(400)
    assert learnt(loop)['delay_frames'] == 4
    assert learnt(loop)['gamma'] == pytest.approx(1.6, rel=0.1)


CURVES = {
    'sRGB': lambda v: np.where(v < 0.0031308, 12.92 * v, 1.055 * v ** (1 / 2.4) - 0.055),
    'Rec. 709': lambda v: np.where(v < 0.018, 4.5 * v, 1.099 * v ** 0.45 - 0.099),
    'limited range': lambda v: (16 + 219 * v ** (1 / 2.2)) / 255,
    'S-curve': lambda v: (v ** 0.45 + 3 * v ** 0.9 - 2 * v ** 1.35) / 2,
}


@pytest.mark.parametrize('curve', CURVES)
def test_settles_on_responses_that_are_no_power_law(curve):
    class Curved(Camera):
        def capture(self):
            super().capture()
            return np.rint(255 * CURVES[curve](self.linear)).astype(np.uint8)

    loop = trial(kind=Curved)
    loop.run(40)
    for light in (4, 0, -4, 4, -4):
        assert settling(loop.run(40, light), SETPOINT) <= 12
        assert loop.changes(20) == 0


def test_a_flat_wall_does_not_overshoot_from_white():
    loop = trial()
    loop.camera.scene = np.ones_like(loop.camera.scene)
    loop.run(30)
    trace = loop.run(40, 4)
    assert settling(trace, SETPOINT) <= 9
    assert overshoot(trace, SETPOINT) < 0.1


class FrictionLens:
    """Stalls short of its command: another mechanism than the simulator's."""

    opening = 1.0

    def transmission(self, command, dt, settings):
        pull = command - self.opening
        self.opening += math.copysign(max(abs(pull) - 0.05, 0), pull) * dt / 0.15
        return self.opening ** 2


@pytest.mark.parametrize('light', [0, 1])
@pytest.mark.parametrize('lens', [None, FrictionLens])
@pytest.mark.parametrize('found_at', [1.0, 0.3])
def test_a_slow_sticky_iris(light, lens, found_at):
    loop = trial(IRIS_ONLY, {'lens.lag': 0.15, 'lens.backlash': 0.1})
    if lens:
        loop.camera.lens = lens()
    loop.camera.command = loop.camera.command._replace(iris=found_at)
    for _ in range(40):
        loop.camera.capture()
    loop.run(100, light + 0.3)
    trace = loop.run(200, light + 4.3)
    assert settling(trace, SETPOINT) <= 20
    assert trace.min() >= SETPOINT / 2
    assert loop.changes(150) == 0


@pytest.mark.parametrize('light', [-6, 6])
def test_shutter_and_gain_make_up_for_an_iris_that_cannot_reach_its_ends(light):
    loop = trial({'mode': 'iris'}, {'lens.lag': 0.15, 'lens.backlash': 0.2})
    for lesson in (0, -3):
        loop.run(100, lesson)
    assert settling(loop.run(120, light), SETPOINT) < 60
    assert loop.changes(40) == 0
