import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import Pid, SplineError
from spline_pid.control.law.spline import LinearError

gains = st.floats(0, 10)


@given(gains, gains, gains, st.lists(st.tuples(st.floats(0, 1), st.floats(0.001, 1)), min_size=1))
def test_linear_mode_agrees_with_simple_pid(kp, ki, kd, steps):
    simple_pid = pytest.importorskip('simple_pid')
    theirs = simple_pid.PID(kp, ki, kd, setpoint=0.3, sample_time=None, output_limits=(-2, 1))
    ours = Pid(kp, ki, kd, LinearError(0.3), limits=(-2, 1))
    for level, dt in steps:
        assert ours.update(level, dt) == pytest.approx(theirs(level, dt), abs=1e-9)


def test_leaves_a_limit_at_once_however_long_it_sat_there():
    pid = Pid(0, 1, 0, LinearError(0.5), limits=(-1, 1))
    for _ in range(1000):
        pid.update(0, 1)
    assert pid.update(0.75, 1) == 0.75


def test_a_new_setpoint_does_not_kick_the_derivative():
    pid = Pid(0, 0, 5, SplineError(0.25))
    pid.update(0.4, 0.1)
    pid.error = SplineError(0.7)
    assert pid.update(0.4, 0.1) == 0


def test_the_derivative_is_filtered():
    pid = Pid(0, 0, 1, LinearError(0.5), derivative_filter=3)
    assert [pid.update(level, 1) for level in (0.5, 0.1, 0.1)] == pytest.approx([0, 0.1, 0.075])


@given(gains, gains, gains)
def test_retuning_does_not_move_the_output(kp, ki, kd):
    pid = Pid(1, 1, 1, LinearError(0.25))
    pid.update(0.9, 1)
    before = pid.update(0.8, 1)
    pid.retune(kp, ki, kd, SplineError(0.25))
    assert pid.output == pytest.approx(before)


@pytest.mark.parametrize(('level', 'dt'), [(math.nan, 1), (math.inf, 1), (0.1, 0), (0.1, -1),
                                           (0.1, math.nan), (0.1, math.inf)])
def test_an_unusable_step_holds_the_output(level, dt):
    pid = Pid(1, 1, 1, SplineError(0.25))
    before = pid.update(0.6, 1)
    assert pid.update(level, dt) == before
    assert math.isfinite(pid.update(0.5, 1))


def test_refuses_bad_settings():
    with pytest.raises(ValueError, match='finite'):
        Pid(math.nan, 0, 0, LinearError(0.5))
    with pytest.raises(ValueError, match='limits'):
        Pid(1, 0, 0, LinearError(0.5), limits=(1, 0))
