"""Every belief can be undone: after any history, steady light brings rest on the setpoint."""

import numpy as np
import pytest

from spline_pid.control.command import Command
from spline_pid.tools.bench.data import Data
from spline_pid.tools.bench.simulated.cameras import draw
from spline_pid.tools.bench.simulated.lights import Run
from support.loops import Between, assert_mostly, worst_miss

FRAMES = np.arange(80)


def light(random):
    """Stops from the middle of the camera's range."""
    size = random.uniform(0.5, 6)
    return random.uniform(-3, 3) + [
        random.normal(0, size / 2, FRAMES.size), size * (FRAMES // random.integers(1, 9) % 2),
        size * np.sin(FRAMES * random.uniform(0.1, 2)), size * np.linspace(-1, 1, FRAMES.size),
        np.repeat(random.uniform(-size, size, 20), 4), np.full(FRAMES.size, 20),
        np.full(FRAMES.size, -15)][random.integers(7)]


def mishap(random):
    """What becomes of a command, given the one that the camera holds."""
    def strange(sent, held):
        return held if random.random() < 0.8 else Command(
            sent.iris, 2 ** random.uniform(-14, -5), 2 ** random.uniform(0, 4))

    return [lambda sent, held: sent, lambda sent, held: sent, lambda sent, held: held, strange,
            lambda sent, held: sent if random.random() < 0.2 else held,
            lambda sent, held: sent._replace(shutter=min(sent.shutter, 0.001)),
            lambda sent, held: sent._replace(gain=1 / sent.gain)][random.integers(7)]


@pytest.mark.parametrize(('family', 'seeds'), [
    ('ordinary', 6), ('raw', 2), ('timing', 4), ('processed', 4), ('actuators', 4), ('lenses', 4),
    ('DC iris', 2)])
def test_steady_light_brings_rest_after_any_history(family, seeds):
    def check(seed):
        run = Run(draw(family, seed, Data()), {})
        exposure, random, fate = run.controller, run.random, [None]
        Between(run, lambda update, image, stamp, _: fate[0](update(image, stamp).command,
                                                             run.camera.command))
        for _ in range(3):
            fate[0] = mishap(random)
            run.camera.configure({'lamp.hz': random.choice([0, 0, 0, 100.2]), 'lamp.duty': 0.1})
            run.film(np.mean(run.needs) + light(random)[:random.integers(30, 80)])
        run.controller = exposure
        run.camera.configure({'lamp.hz': 0.0})
        need = random.uniform(*run.needs)
        for _ in range(10):  # Ten seconds, unless it has rested for one.
            miss, changes = worst_miss(run.film([need] * 30), 1), run.changes(30)
            if miss < 0.05 and not changes:
                break
        assert (miss < 0.05, changes, run.answers[-1].state) == (True, 0, 'converged'), (
            f'{miss:.0%} off, needing {2 ** need:.2g} s; {run.answers[-1]}; {exposure.camera}')

    assert_mostly(check, range(seeds))
