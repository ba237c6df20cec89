import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spline_pid import SplineError

PUBLISHED = {
    0.125: (0.5, -5.5, 0, 96, 0.13703, -1.19679, 0.83965, -0.27988),
    0.25: (0.5, -2.5, 0, 8, 0.29630, -1.38889, 0.88889, -0.29630),
    0.5: (0.5, -1, 0, 0, 0.5, -1, 0, 0),
    0.75: (0.5, -0.5, 0, -0.29630, -6, 21.5, -24, 8),
    0.875: (0.5, -0.35714, 0, -0.27988, -91, 282.5, -288, 96),
}
setpoints = st.floats(1e-9, 1 - 1e-9) | st.sampled_from([1e-300, 0.999999, 1 - 2 ** -53])
ordinary = st.floats(0.01, 0.99)
levels = st.floats(0, 1)


@pytest.mark.parametrize('setpoint', PUBLISHED)
def test_coefficients_are_the_published_ones(setpoint):
    below, above = SplineError(setpoint).coefficients
    assert (*below, *above) == pytest.approx(PUBLISHED[setpoint], abs=5e-6)


@given(setpoints)
def test_passes_through_its_three_points(setpoint):
    error = SplineError(setpoint)
    assert (error(0), error(setpoint), error(1)) == pytest.approx((0.5, 0, -0.5), abs=1e-12)


@given(setpoints, levels, levels)
def test_never_rises(setpoint, a, b):
    error = SplineError(setpoint)
    assert error(min(a, b)) >= error(max(a, b)) - 1e-15


@given(ordinary)
def test_slope_is_minus_one_on_both_sides_of_the_setpoint(setpoint):
    for step in (-1e-9, 1e-9):
        assert SplineError(setpoint)(setpoint + step) / step == pytest.approx(-1, abs=1e-4)


@given(ordinary, levels)
def test_power_form_is_the_same_curve_and_flat_at_the_ends(setpoint, level):
    error = SplineError(setpoint)
    below, above = map(np.polynomial.Polynomial, error.coefficients)
    assert (below if level <= setpoint else above)(level) == pytest.approx(error(level), abs=1e-8)
    assert (below.deriv(2)(0), above.deriv(2)(1)) == pytest.approx((0, 0), abs=1e-7)


@given(levels)
def test_is_the_straight_line_at_one_half(level):
    assert SplineError(0.5)(level) == pytest.approx(0.5 - level)


def test_input_past_the_ends_saturates_and_nan_stays_nan():
    error = SplineError(0.25)
    assert (error(-3), error(7)) == (0.5, -0.5)
    assert math.isnan(error(math.nan))


@pytest.mark.parametrize('setpoint', [0, 1, -0.1, math.nan])
def test_refuses_a_setpoint_outside_the_open_interval(setpoint):
    with pytest.raises(ValueError, match='strictly between 0 and 1'):
        SplineError(setpoint)
