"""The DC iris, in closed loop."""

import math
from functools import partial

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.control.command import Command
from spline_pid.resources import config_dir
from spline_pid.simulation.trial import Trial, overshoot, settling
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.bench.simulated.dc import MEAN_FRAMES, OVERSHOOT, random_lens, run_steps
from spline_pid.tools.dc_trial import FIXED, LENS, SETPOINT, TOLD
from spline_pid.tools.options import read_parameters
from spline_pid.tools.replay.described_camera import DescribedCamera
from support.loops import worst_miss

CLOSES, OPENS = 0.51, 0.59
NEVER_SHUTS = {'lens.offset': 0.1}


class Bench(Trial):
    """Light counts in stops from that which needs the iris wide open."""

    def __init__(self, parameters=None, camera=None):
        super().__init__(AutoExposure({**TOLD, **(parameters or {})}), Rig(
            {'width': 48, 'height': 32, 'encoding': 'mono8', **LENS, **(camera or {})}))
        self._open = self.camera.light_for(self.controller.parameters['shutter.max'],
                                           self.camera.ideal(SETPOINT))

    def at(self, stops, frames=60):
        return self.run(frames, self._open + stops)

    def taught(self):
        for stops in (4, 1, 3):
            self.at(stops, 50)
        return self

    @property
    def last(self):
        return self.answers[-1]


@pytest.mark.parametrize('seed', range(100, 109))
def test_any_lens_settles_and_rests(seed):
    told = [{}, FIXED, read_parameters(config_dir() / 'dc_iris.yaml')][seed % 3]
    steps = run_steps(random_lens(seed, odd=seed % 2), told, 6, seed)
    assert steps.mean <= MEAN_FRAMES
    assert steps.worst <= OVERSHOOT
    assert (steps.restless, steps.warnings) == (0, set())


@pytest.mark.parametrize('hold', [0.35, 0.65])
def test_finds_the_holding_level(hold):
    learnt = Bench(camera={'lens.hold': hold}).taught().controller.camera.learnt
    assert abs(learnt['iris_hold'] - hold) < LENS['lens.dead_zone']


@pytest.mark.parametrize('change', [{'kp': 0.4}, {'ki': 0}, {'kd': 0.1}, {'error_mode': 'linear'}],
                         ids=str)
def test_the_tuning_shapes_the_response(change):
    usual, tuned = (Bench(parameters).taught().at(0.5, 25) for parameters in ({}, change))
    assert np.abs(usual - tuned).max() > 0.03 * SETPOINT


@pytest.mark.parametrize(('beyond', 'state'), [(-2, 'too dark'), (9, 'too bright')])
def test_nothing_winds_up_at_an_end_stop(beyond, state):
    loop = Bench(FIXED, NEVER_SHUTS).taught()
    loop.at(beyond, 200)
    assert (loop.last.state, loop.changes(100)) == (state, 0)
    trace = loop.at(3)
    assert settling(trace, SETPOINT) <= MEAN_FRAMES
    assert overshoot(trace, SETPOINT) < 0.25


@pytest.mark.parametrize(('beyond', 'camera'), [(-2, {}), (9, NEVER_SHUTS), (14, {})], ids=str)
def test_shutter_and_gain_take_over_and_hand_back(beyond, camera):
    loop = Bench(camera=camera).taught()
    assert worst_miss(loop.at(beyond, 300)[-30:], SETPOINT) < 0.05
    assert loop.last.state == 'converged'
    assert loop.last.gain > 3 if beyond < 0 else loop.last.shutter < 0.01
    loop.at(-1, 150)
    assert worst_miss(loop.at(3, 70)[-20:], SETPOINT) < 0.05
    assert (loop.last.shutter, loop.last.gain) == pytest.approx((1 / 30, 1))


def test_follows_a_fading_light_and_rests_after_it():
    loop = Bench().taught()
    trace = [loop.at(stops, 1)[0] for stops in np.linspace(3, 0.5, 100)]
    assert worst_miss(trace, SETPOINT) < 0.15
    assert worst_miss(loop.at(0.5, 120)[-40:], SETPOINT) < 0.05
    assert loop.changes(40) == 0


def test_a_holding_level_that_moves_is_found_again():
    loop = Bench().taught()
    loop.camera.configure({'lens.hold': 0.63})
    assert worst_miss(loop.at(3, 200)[-40:], SETPOINT) < 0.05
    assert loop.changes(40) == 0


@pytest.mark.parametrize('frames', [1, 4, 8, 60])
def test_disabling_never_leaves_the_blades_closing(frames):
    loop = Bench()
    loop.at(5, frames)
    loop.controller.configure({'enabled': False})
    assert loop.controller.command.iris >= CLOSES
    loop.at(5, 20)
    assert min(answer.iris for answer in loop.answers[frames:]) >= CLOSES
    assert loop.last.state == 'disabled'


def test_disabling_at_rest_holds_the_picture_and_resumes():
    loop = Bench().taught()
    loop.controller.configure({'enabled': False})
    assert worst_miss(loop.at(3), SETPOINT) < 0.05
    loop.at(5, 20)
    assert CLOSES <= loop.last.iris <= OPENS
    loop.controller.configure({'enabled': True})
    assert settling(loop.at(5), SETPOINT) <= MEAN_FRAMES


def test_release_opens_and_frames_take_over_again():
    loop = Bench().taught()
    loop.camera.command = loop.controller.release()
    for _ in range(20):
        loop.camera.capture()
    assert loop.camera.lens.blades == 1
    assert settling(loop.at(3), SETPOINT) <= MEAN_FRAMES


def test_drive_and_mode_switch_live():
    loop = Bench({'iris.drive': 'position'}, {'lens.kind': 'power'})
    for kind, changes in (('power', {}), ('dc', {'iris.drive': 'rate'}),
                          ('dc', {'mode': 'shutter'}), ('dc', {'mode': 'iris'}),
                          ('power', {'iris.drive': 'position'})):
        loop.camera.configure({'lens.kind': kind})
        loop.controller.configure(changes)
        assert worst_miss(loop.at(3, 110)[-15:], SETPOINT) < 0.05, changes


def test_the_opening_is_known_only_at_the_open_end_stop():
    loop = Bench().taught()
    assert math.isnan(loop.controller.taken.iris)
    loop.at(-2, 90)
    assert loop.controller.taken == pytest.approx((1, *loop.camera.applied[1:]), rel=0.02)


def test_a_frame_sent_twice_or_a_bad_one_changes_nothing():
    loop = Bench()
    loop.at(4, 6)
    with pytest.raises(ValueError, match='encoding'):
        loop.controller.update(loop.pixels, 9.0, encoding='nonsense')
    assert loop.controller.update(loop.pixels, loop.camera.time) == loop.last


def test_closed_loop_replay_takes_the_lens_that_is_described():
    settings = AutoExposure({'predictor.iris_table': '0.25=0.01, 0.5=0.25, 1=1', 'iris.step': 0.25,
                             'predictor.gamma': 1, 'predictor.delay_frames': 1}).parameters
    wide_open = Command(1.0, 0.01, 1.0)
    camera, grey = DescribedCamera(settings, wide_open), np.full((4, 4, 3), 0.8, np.float32)
    camera.send(wide_open._replace(iris=0.8))
    assert camera.retake(grey, wide_open, 1 / 30).mean() / 255 == pytest.approx(0.4, abs=0.01)


def test_once_converges_and_holds_the_blades_still():
    loop = Bench()
    loop.controller.once()
    assert worst_miss(loop.at(3, 150)[-60:], SETPOINT) < 0.05
    assert (loop.last.state, loop.controller.held) == ('held', 'converged')
    assert CLOSES <= loop.last.iris <= OPENS


@pytest.mark.parametrize('stops', [5, 1])
def test_the_shutter_keeps_to_max_blur(stops):
    loop = Bench({'max_blur': 2}).taught()
    loop.controller.update = partial(loop.controller.update, motion=400.0)
    assert worst_miss(loop.at(stops, 120)[-20:], SETPOINT) < 0.05
    assert max(answer.shutter for answer in loop.answers[-120:]) <= 2 / 400


def test_the_iris_leads_at_the_first_stage_of_a_program():
    loop = Bench({'program': '0.005=4, 0.03=16'})
    for stops, gain in ((5, 1), (1.7, 2), (5, 1)):
        assert worst_miss(loop.at(stops, 90)[-15:], SETPOINT) < 0.05
        assert (loop.last.shutter, loop.last.gain) == pytest.approx((0.005, gain), rel=0.15)
