"""Each shipped preset loads, and does what its comment says."""

import numpy as np
import pytest

from spline_pid.control.law.pid import Pid
from spline_pid.control.law.spline import SplineError
from spline_pid.resources import config_dir
from spline_pid.simulation.trial import overshoot, settling
from spline_pid.tools.options import read_parameters
from support.loops import SETPOINT, grey_trial, stops, trial


def preset(name):
    return read_parameters(config_dir() / 'presets' / f'{name}.yaml')


def test_published_is_one_step_of_the_spline_pid_on_each_frame():
    loop = trial(preset('published'))
    loop.run(60)
    trace = loop.run(60, -4)
    pid = Pid(0.8, 1.2, 0, SplineError(SETPOINT))
    pid.reset(stops(loop.answers[59]))
    for answer in loop.answers[60:70]:
        assert abs(pid.update(answer.brightness, 1) - stops(answer)) < 0.02
    assert settling(trace, SETPOINT) < 30
    assert overshoot(trace, SETPOINT) < 0.02


@pytest.mark.parametrize('step', [-4, 4])
@pytest.mark.parametrize(('name', 'largest_step', 'frames', 'longest_shutter'), [
    ('odometry', 0.5, range(12, 30), 0.01), ('video', 0.15, range(27, 45), 1 / 30)])
def test_a_gentle_preset_keeps_its_limits(name, largest_step, frames, longest_shutter, step):
    loop = trial(preset(name))
    loop.run(60, -2 - step / 2)
    trace = loop.run(60, -2 + step / 2)
    assert settling(trace, SETPOINT) in frames
    assert overshoot(trace, SETPOINT) < 0.03
    largest = np.abs(np.diff([stops(answer) for answer in loop.answers])).max()
    assert largest == pytest.approx(largest_step, rel=0.02), 'a stop of gain is as it was learnt'
    assert max(answer.shutter for answer in loop.answers) <= longest_shutter


@pytest.mark.parametrize(('name', 'camera', 'light', 'level'), [
    ('raw', {'sensor.gamma': 1}, -2, 0.18), ('surveillance', {'fps': 5}, 0, SETPOINT),
    ('surveillance', {'fps': 5}, -10, 0.2), ('iris', {}, 2, SETPOINT),
    ('dc_iris', {'lens.kind': 'dc'}, 2, 0.25)])
def test_a_preset_holds_its_own_kind_of_camera_at_its_level(name, camera, light, level):
    loop = grey_trial(preset(name), {'width': 32, 'height': 24, **camera})
    assert loop.run(240, light)[-20:] == pytest.approx(level, rel=0.1)
