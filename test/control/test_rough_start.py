"""Light that never lets a new controller see one clean move must leave no wrong lesson behind."""

import random

import numpy as np
import pytest

from spline_pid.tools.bench.promise import follow_lights
from support.loops import grey_trial, learnt, light_needing, worst_miss

SMALL = {'width': 32, 'height': 24}


def after_a_rough_start(mode, seed):
    """Up to 250 frames of quick steps, fades, pans and pauses; then seven steps that each rest."""
    draw = random.Random(seed)
    camera = {**SMALL, 'seed': seed, 'fps': draw.choice([10, 15, 30, 30, 30, 60]),
              'sensor.delay_frames': draw.choice([1, 2, 3, 3, 3, 4, 6]),
              'sensor.curve': draw.choice(['', '', 'srgb', 'rec709'])}
    middle, span = light_needing(0.006), 3.5
    if mode == 'iris':
        camera['lens.kind'] = draw.choice(['power', 'even', 'stepper', 'notches'])
        middle, span = light_needing(1 / 30) + 3, 2.5
    loop, light = grey_trial({'mode': mode}, camera), middle + draw.uniform(-span, span)
    for _ in range(draw.randint(2, 10)):
        event, frames = draw.random(), draw.randint(1, 25)
        other = middle + draw.uniform(-span, span)
        loop.camera.configure({'pan': draw.uniform(-1, 1) if 0.8 <= event < 0.9 else 0})
        loop.controller.configure({'enabled': event < 0.9})
        fades = 0.6 <= event < 0.8
        loop.follow(np.linspace(light, other, frames + 1) if fades else [light] * frames)
        light = other if event < 0.8 else light
    loop.camera.configure({'pan': 0})
    loop.controller.configure({'enabled': True})
    lights = [light]
    while len(lights) < 8:
        if 1 < abs((other := middle + draw.uniform(-span, span)) - lights[-1]) < 4:
            lights.append(other)
    return follow_lights(loop, lights), learnt(loop), camera


@pytest.mark.parametrize('seed', [*range(11), 80, 84, 89, 110, 130, 153, 197, 200, 375, 497])
def test_shutter_mode(seed):
    steps, known, camera = after_a_rough_start('shutter', seed)
    delay = camera['sensor.delay_frames']
    assert steps.mean <= max(14, 3 * delay + 3)
    assert steps.worst <= 0.15
    assert (steps.restless, steps.warnings) == (0, set())
    assert (known['delay_frames'], known['shutter_scatter']) == (delay, 0)


@pytest.mark.parametrize('seed', [0, 2, 3, 81, 101, 129, 134, 150])
def test_iris_mode(seed):
    steps, _, camera = after_a_rough_start('iris', seed)
    assert steps.mean <= 4 * camera['sensor.delay_frames'] + 3 + camera['fps'] / 3
    assert steps.worst <= 0.3
    assert (steps.restless, steps.warnings) == (0, set())


def test_a_shutter_sent_under_a_moving_iris_lengthens_no_delay():
    loop = grey_trial({'mode': 'iris'}, {**SMALL, 'lens.kind': 'stepper'})
    for stops in (3.5, 5.5, 2, 5, 1.5):
        assert worst_miss(loop.run(90, light_needing(1 / 30) + stops)[-10:]) < 0.05
        assert learnt(loop)['delay_frames'] == 3


def test_a_step_of_light_during_the_first_travel_is_not_taken_for_the_lens():
    loop, light = grey_trial({'mode': 'iris'}, {**SMALL, 'fps': 10}), light_needing(0.002)
    for stops in (1.5, -1.5, 0):
        loop.run(20, light + stops)
    loop.controller.configure({'mode': 'shutter'})
    assert worst_miss(loop.run(50, light)) < 0.1
