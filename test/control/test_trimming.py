"""The last resort, which knows nothing of the camera."""

import math

import numpy as np
import pytest

from spline_pid.control.command import Command
from spline_pid.control.law.trimming import Trimming, Try
from spline_pid.control.measure.delivery import Delivery
from spline_pid.control.measure.deviation import GAIN_DEVIATIONS
from spline_pid.control.split.split import Split
from spline_pid.parameters.controller import CONTROLLER


def trim_on_a_ladder(exponent, contrast):
    """Returns the tries, on a doubling shutter with a need 0.4 stop above one of its steps."""
    def attempt(command):
        stops = math.floor(math.log2(command.shutter / 0.002)) + exponent * math.log2(command.gain)
        return Try((stops - 0.4) / 2.2, command)

    tries = [attempt(Command(1.0, 0.0039, 1.0)), attempt(Command(1.0, 0.0041, 1.0))]
    reach = Split(CONTROLLER.settings(), {}, tries[0].command).reach()
    trimming, last = Trimming(tries, contrast, 1.0), None
    while abs(tries[-1].miss) > 0.02 and (trim := trimming.next(last, reach)):
        tries.append(last := attempt(trim.command))
    return tries[2:]


@pytest.mark.parametrize('exponent', [0.3, 1, 2.5])
@pytest.mark.parametrize('contrast', [0.6, 2.2, 5])
def test_gain_fills_a_step_whatever_its_law_and_the_first_guess(exponent, contrast):
    tries = trim_on_a_ladder(exponent, contrast)
    assert len(tries) <= 4
    assert abs(tries[-1].miss) < 0.02


def test_it_ends_where_nothing_helps():
    assert len(trim_on_a_ladder(0, 2.2)) <= 12


def test_a_weak_gain_is_not_believed_far_past_what_was_tried():
    bent = GAIN_DEVIATIONS[1]
    labels = np.array([0.5])
    weights = -labels / bent.covariance(labels, labels)[0]
    delivery = bent.delivery(Delivery(), labels, weights)
    assert delivery.real(0.5) < 0.1
    assert delivery.label(0.5) < 1.5
