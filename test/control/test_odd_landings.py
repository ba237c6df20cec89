"""Cameras on which commands land late, in pieces or spoilt, in ways that the simulator lacks."""

from collections import deque
from functools import partial

import numpy as np
import pytest

from spline_pid.simulation.trial import overshoot, settling
from support.loops import Between, Loop


def stalling_bus(random):
    """One command in five is held up for eight frames."""
    last, wait, held = None, 0, None

    def land(command):
        nonlocal last, wait, held
        if last is not None and command != last and not wait and random.random() < 0.2:
            wait = 9
        last, wait = command, max(wait - 1, 0)
        held = held if wait else command
        return held
    return land


def spoilt_landing(random):
    """The frame on which a change lands is too dark."""
    past, loss = deque(maxlen=2), random.uniform(0.5, 0.8)

    def land(command):
        past.append(command)
        return command._replace(shutter=command.shutter * (1 if past[0] == command else loss))
    return land


def even_ramp(random):
    past = deque(maxlen=int(random.integers(3, 6)))

    def land(command):
        past.append(command)
        return command._make(np.exp(np.log(past).mean(axis=0)).tolist())
    return land


def whole_stops_of_gain(random):
    snap = np.floor if random.random() < 0.5 else np.rint
    return lambda command: command._replace(gain=2 ** float(snap(np.log2(command.gain) + 1e-6)))


def through(land, update, image, stamp, _):
    return land(update(image, stamp).command)


@pytest.mark.parametrize(('quirk', 'needs', 'most_frames'), [
    (stalling_bus, (0.001, 0.008), 8), (spoilt_landing, (0.001, 0.008), 12),
    (even_ramp, (0.001, 0.008), 9), (whole_stops_of_gain, (0.04, 0.2), 8)])
def test_steps_settle_without_going_too_far(quirk, needs, most_frames):
    frames, overshoots = [], []
    for seed in range(6):
        random = np.random.default_rng(seed)
        loop = Loop(camera={'view': 60 * seed, 'seed': seed})
        Between(loop, partial(through, quirk(random)))
        traces = [loop.at(need * random.uniform(1, 2), 45) for need in needs * 4][3:]
        frames += [settling(trace, 1) for trace in traces]
        # A spoilt frame is off by itself, whatever was sent.
        overshoots += [overshoot(np.maximum(trace[:-1], trace[1:]), 1) for trace in traces]
    assert np.mean(frames) <= most_frames
    assert np.mean(np.array(overshoots) > 0.15) <= 0.1


def test_a_curve_far_too_steep_does_not_swing_between_black_and_white():
    """Pulsed light can teach one. The loop's own swings then pass for restless light."""
    curve = ', '.join(f'{code ** 9:.3e}={code:.2f}' for code in np.linspace(0.2, 1, 9))
    swings = []
    for seed in range(6):
        loop = Loop({'predictor.curve': curve}, {'view': 60 * seed, 'seed': seed})
        loop.through(0.004 * 2 ** np.random.default_rng(seed).normal(0, 1, 90))
        swings.append(np.ptp(loop.at(0.002, 150)[-30:]))
    assert np.median(swings) < 0.1
