"""Faults of real cameras that the controller does not model. Setpoint 0.45, delay 3, gamma 2.2."""

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.trial import Trial, overshoot, settling
from spline_pid.tools.bench.habits import (
    HELD_OUT,
    TUNED_ON,
    AutoBlack,
    Habit,
    Interlaced,
    RingingExposure,
    SlowStart,
    TwoStages,
)
from spline_pid.tools.bench.promise import PLAIN, HabitRig, Unknown, allowed, run_steps
from spline_pid.tools.bench.rig import Rig
from spline_pid.tools.bench.wandering import wander
from support.loops import (
    SETPOINT,
    Between,
    grey_trial,
    learnt,
    light_needing,
    taught,
    worst_miss,
)

SMALL = {'width': 32, 'height': 24, 'encoding': 'mono8'}


@pytest.mark.parametrize(('camera', 'frames', 'overshoot'), [
    ({'sensor.denoise': 0.3}, 12, 0.02), ({'sensor.easing': 0.5}, 12, 0.07),
    ({'sensor.tear': True}, 11, 0.02), ({'sensor.adaptive_gamma': 0.4}, 19, 0.05)])
def test_a_change_that_is_spread_or_bent(camera, frames, overshoot):
    steps = run_steps(Unknown({**SMALL, **camera}), {}, 12, seed=0)
    assert steps.mean <= frames
    assert steps.worst <= overshoot
    assert (steps.restless, steps.warnings) == (0, set())


def test_the_hundredth_step_is_no_worse_than_the_third():
    steps = run_steps(Unknown({**SMALL, 'sensor.denoise': 0.15}), {}, 100, seed=0)
    assert np.mean(steps.frames[-20:]) <= np.mean(steps.frames[:20]) + 1
    assert steps.worst <= 0.03


@pytest.mark.parametrize('seed', range(3))
def test_a_second_stage_is_waited_for_at_a_slow_frame_rate(seed):
    camera = Unknown({**SMALL, 'fps': 5, 'sensor.delay_frames': 2}, [(TwoStages, 0.5)])
    assert run_steps(camera, {}, 8, seed).worst <= 0.03


@pytest.mark.parametrize('seed', [8, 11, 15])
def test_the_tail_of_a_step_takes_back_no_lesson_from_a_still_scene(seed):
    camera = Unknown({**SMALL, 'sensor.denoise': 0.62, 'sensor.delay_frames': 4,
                      'sensor.black_level': 0.06})
    ours, plain = (run_steps(camera, law, 8, seed) for law in ({}, PLAIN))
    assert ours.mean <= allowed(plain)[0]


def test_steps_that_show_in_two_fields_are_no_restless_light():
    loop = Trial(AutoExposure(), HabitRig(Unknown(SMALL, [(Interlaced, 1)])))
    loop.run(40, -1)
    traces = [loop.run(26, light) for light in (-2.5, 0.5) * 5]
    assert max(settling(trace, SETPOINT) for trace in traces[3:]) <= 10


def test_a_change_that_creeps_in_teaches_no_long_delay():
    camera = Unknown({**SMALL, 'sensor.delay_frames': 4}, [(SlowStart, 1), (RingingExposure, 0.3)])
    assert run_steps(camera, {}, 8, seed=10).mean <= 14


class WarmsUp(Habit):
    def picture(self, codes):
        self._pictures.append(codes)
        return codes * np.float32(0.9 if len(self._pictures) == 1 else 1)


def test_a_picture_that_warms_up_leaves_no_false_delay():
    camera = HabitRig(Unknown({**SMALL, 'light': light_needing(0.012)}, [(WarmsUp, 0)]))
    loop = Trial(AutoExposure(), camera)
    loop.run(30)
    assert (learnt(loop)['delay_frames'], learnt(loop)['delay_spread']) == (3, 0)


class IgnoresSmallChanges(Habit):
    def exposure(self, stops):
        if not abs(stops - self._state) < 0.07:
            self._state = stops
        return self._state


@pytest.mark.parametrize('seed', range(3))
def test_a_glide_does_not_creep_to_and_fro_over_a_small_step(seed):
    camera = Unknown({**SMALL, 'sensor.gamma': 1}, [(IgnoresSmallChanges, 0.5), (AutoBlack, 0.5)])
    assert run_steps(camera, {}, 8, seed).restless == 0


@pytest.mark.parametrize('seed', [0, 4, 5, 10, 11])
def test_a_hunt_over_a_step_does_not_pass_for_a_restless_scene(seed):
    camera = {'sensor.gamma': 1.5, 'sensor.shutter_ladder': 1 / 30, 'sensor.adaptive_gamma': 0.3}
    assert run_steps(Unknown({**SMALL, **camera}), {}, 8, seed).restless == 0


@pytest.mark.parametrize('share', [0.4, 0.6])
def test_an_adaptive_gamma_is_no_shutter_limit_to_the_plain_pid(share):
    for seed in range(2):
        camera = Unknown({**SMALL, 'sensor.adaptive_gamma': share})
        assert run_steps(camera, PLAIN, 8, seed).warnings == set()


@pytest.mark.parametrize('seconds', [0.004, 0.0047, 0.0055, 0.008, 0.011, 0.0125, 0.016])
def test_a_pwm_lamp_is_not_made_to_pulse_more(seconds):
    lamp, light = {**SMALL, 'lamp.hz': 151, 'lamp.duty': 0.4}, light_needing(seconds)
    controlled = grey_trial(camera=lamp).run(270, light)[150:]
    fixed = grey_trial({'shutter.min': seconds, 'shutter.max': seconds, 'gain.max': 1}, lamp).run(
        70, light)[10:]
    assert np.ptp(controlled) <= 1.3 * np.ptp(fixed)
    assert controlled.std() <= 1.3 * fixed.std()


@pytest.mark.parametrize(('change', 'frames'), [(3, 15), (-2, 45)])
def test_a_change_of_light_ends_the_hold_under_a_pwm_lamp(change, frames):
    loop = grey_trial(camera={**SMALL, 'lamp.hz': 151, 'lamp.duty': 0.4})
    light = light_needing(0.0047)
    loop.run(270, light)
    assert loop.changes(60) == 0
    loop.camera.configure({'lamp.hz': 0})
    assert settling(loop.run(90, light + change), SETPOINT) <= frames


def test_a_beat_is_let_go_when_frames_become_seconds_apart():
    loop = grey_trial(camera={**SMALL, 'lamp.hz': 151, 'lamp.duty': 0.4})
    light = light_needing(0.0047)
    loop.run(180, light)
    loop.camera.configure({'lamp.hz': 0, 'fps': 0.2})
    loop.follow(light + np.resize([0.3, -0.3], 20))
    assert worst_miss(loop.run(60, light)[-10:]) < 0.05


def test_a_shutter_with_a_fixed_extra_time_teaches_no_flash():
    loop = grey_trial(camera={**SMALL, 'sensor.gamma': 1.5})

    def step(update, image, stamp, _):
        command = update(image, stamp).command
        return command._replace(shutter=command.shutter + 0.00015)

    Between(loop, step)
    traces = [loop.run(30, light_needing(seconds, {'sensor.gamma': 1.5}))
              for seconds in (0.012, 0.001, 0.004, 0.001, 0.0003, 0.0014, 0.009, 0.0003, 0.004)]
    assert max(overshoot(trace, SETPOINT) for trace in traces[3:]) <= 0.15


def test_a_long_move_falls_short_by_what_the_last_ones_missed():
    linear = {'sensor.gamma': 1}
    loop = grey_trial(camera={**SMALL, **linear})

    def step(update, image, stamp, _):
        command = update(image, stamp).command
        return command._replace(shutter=command.shutter + 0.00015)

    Between(loop, step)
    traces = [loop.run(30, light_needing(seconds, linear))
              for seconds in (0.0005, 0.002, 0.0003, 0.0004, 0.002, 0.025)]
    assert overshoot(traces[-1], SETPOINT) <= 0.1


@pytest.mark.parametrize('step', [5, 5.5, 6])
def test_a_command_that_is_late_in_a_white_out_is_not_sent_twice(step):
    loop = taught(camera={**SMALL, 'sensor.gamma': 1}, light=-2)
    loop.camera.configure({'sensor.delay_frames': 4})
    assert overshoot(loop.run(25, step - 2), SETPOINT) <= 0.05


def test_a_lamp_beat_takes_back_no_lesson_that_has_proved_itself():
    loop = grey_trial(camera={**SMALL, 'sensor.gamma': 1.6, 'sensor.delay_frames': 5})
    light = light_needing(0.0047, {'sensor.gamma': 1.6})
    for offset in (2, 0, 1.5, -1, 0):
        loop.run(18, light + offset)
    loop.camera.configure({'lamp.hz': 151, 'lamp.duty': 0.4})
    loop.run(200, light)
    assert learnt(loop)['gamma'] == pytest.approx(1.6, rel=0.1)
    assert learnt(loop)['delay_frames'] == 5


@pytest.mark.parametrize('needs', [0.0002, 0.0005, 0.0008])
def test_a_strobe_from_a_cold_start(needs):
    loop = grey_trial(camera={**SMALL, 'lamp.flash': 0.001})
    assert settling(loop.run(90, light_needing(needs)), SETPOINT) <= 60
    assert {answer.state for answer in loop.answers} <= {'searching', 'converged'}


@pytest.mark.parametrize('change', [3, -3])
@pytest.mark.parametrize('offset', range(5))
def test_an_ir_cut_filter_that_swings_in_as_the_light_changes(change, offset):
    lights = np.full(30, float(change))
    lights[offset:offset + 2] -= 4
    trace = taught(light=-change / 2 - 1).follow(lights - change / 2 - 1)
    misses = np.delete(trace, [offset, offset + 1]) / SETPOINT - 1
    assert (-np.sign(change) * misses).max() <= 0.25


@pytest.mark.parametrize('needs', [3.5, 4.3, 5, 5.7, 6.5, 7.5, 10])
@pytest.mark.parametrize('start', [grey_trial, taught])
def test_a_gain_that_doubles_abruptly(needs, start):
    loop = start(camera={**SMALL, 'sensor.conversion_gain': 4})
    assert worst_miss(loop.run(150, light_needing(needs / 30))[-30:]) < 0.05
    assert loop.changes(30) == 0


@pytest.mark.parametrize('start', [grey_trial, taught])
def test_a_gain_that_wraps_round(start):
    loop = start(camera={**SMALL, 'sensor.gain_wrap': 8})
    trace = loop.run(240, light_needing(10 / 30))
    assert loop.changes(60) == 0
    assert trace[-1] == pytest.approx(trace.max(), rel=0.02)
    assert 6.5 < loop.camera.applied.gain <= 8
    assert loop.controller.camera.gain_limit == pytest.approx(loop.camera.applied.gain, rel=0.02)


@pytest.mark.parametrize('needs', [0.001, 0.004, 0.008, 0.015])
@pytest.mark.parametrize(('target', 'delay'), [(0.52, 3), (0.55, 4)])
def test_a_camera_that_steers_its_own_gain_from_the_first_frame(target, delay, needs):
    loop = grey_trial(camera={**SMALL, 'sensor.auto_gain': target, 'sensor.delay_frames': delay,
                              'light': light_needing(needs)})
    loop.run(240)
    assert loop.controller.camera.own_gain


@pytest.mark.parametrize('case', [(3, 0), (3, 3), (3, 10), (7, 0), (7, 1), (7, 2), (7, 8)])
def test_a_minute_of_turns_stops_and_fades(case):
    delay, seed = case
    camera = Rig({**SMALL, 'view': 90, 'sensor.delay_frames': delay})
    assert wander(Trial(AutoExposure(), camera), seed).stray <= 1


@pytest.mark.parametrize('frames', [2, 3])
def test_someone_who_steps_in_as_a_command_lands_teaches_nothing(frames):
    loop = Trial(AutoExposure(), Rig(SMALL))
    for light in (-1, 0.5):
        loop.camera.passer_by = None
        loop.run(30)
        loop.run(frames, light)
        for columns in (8, *[16] * 28):
            loop.camera.passer_by = lambda view, n=columns: np.concatenate(
                [np.full_like(view[:, :n], 0.1), view[:, n:]], axis=1)
            loop.run(1)
    assert learnt(loop)['gamma'] == pytest.approx(2.2, rel=0.05)


def random_camera(seed):
    """One or two habits of any strength, on any curve and delay."""
    random = np.random.default_rng([seed, 2])
    traits = [{'sensor.denoise': random.uniform(0.1, 0.5)}, {'sensor.tear': True},
              {'sensor.easing': random.uniform(0.2, 0.6)},
              {'sensor.adaptive_gamma': random.uniform(0.1, 0.4)}, {}, {}]
    habits = [[(make, random.uniform())] for make in (*TUNED_ON.values(), *HELD_OUT.values())]
    trait = traits[random.integers(len(traits))]
    return Unknown({**SMALL, **trait, 'sensor.curve': str(random.choice(['', 'srgb', 'film'])),
                    'sensor.delay_frames': int(random.integers(2, 5))},
                   habits[random.integers(len(habits))] if random.integers(2) or not trait else [])


@pytest.mark.parametrize('seed', range(12))
def test_no_worse_than_the_plain_pid_on_a_random_camera(seed):
    ours, plain = (run_steps(random_camera(seed), law, 8, seed) for law in ({}, PLAIN))
    frames, overshoot = allowed(plain)
    assert ours.mean <= frames
    assert ours.worst <= overshoot
    assert (ours.restless, ours.warnings) == (0, set())


def test_light_that_shows_late_is_not_scored_as_overshoot():
    camera = Unknown(SMALL, [(HELD_OUT['median of frames'], 1.0)])
    assert run_steps(camera, PLAIN, 8, seed=1).worst < 0.3


@pytest.mark.parametrize('gamma', [1.0, 1.6])
def test_a_lamp_that_looks_like_a_recoil_costs_no_trust_for_good(gamma):
    loop = grey_trial(camera={**SMALL, 'sensor.gamma': gamma})
    start = light_needing(0.002, {'sensor.gamma': gamma})
    loop.run(20, start)
    for lights in ([-1.5, -1.3, *[-1.2] * 30], [0.3, 0.1, *[0] * 30]) * 2:
        loop.follow(start + np.array(lights))
    assert not loop.controller.camera.bold
    for light in (0.5, -1.5) * 6:
        loop.run(50, start + light)
    assert loop.controller.camera.bold


def test_trust_is_earned_lost_and_earned_again():
    loop = grey_trial(camera=SMALL)
    loop.run(1)
    assert not loop.controller.camera.bold
    for bend, bold in ((0, True), (0.5, False), (0, True)):
        loop.camera.configure({'sensor.adaptive_gamma': bend})
        for light in (-2, 0) * 6:
            loop.run(30, light)
        report = loop.controller.camera
        assert (report.bold, report.learnt['trust'] >= 0.5) == (bold, bold)
