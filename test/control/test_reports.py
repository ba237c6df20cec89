"""The exposure that a camera reports for each frame."""

import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from spline_pid.simulation.trial import overshoot, settling
from support.loops import SETPOINT, Between, grey_trial, light_needing, stops, worst_miss

JITTER = {'sensor.delay_frames': 2, 'sensor.delay_jitter': 4}


def reporting(camera, when='with', alter=lambda values, frame: values):
    loop = grey_trial(camera=camera)

    def step(update, image, stamp, frame):
        values = alter(loop.camera.applied[1:], frame)
        if when == 'with':
            return update(image, stamp, exposure=values)
        if when == 'before':
            link.inner.report(stamp, *values)
        answer = update(image, stamp)
        if when == 'after':
            link.inner.report(stamp, *values)
        return answer

    link = Between(loop, step)
    return loop, link.inner


@pytest.mark.parametrize('when', ['before', 'with', 'after'])
def test_a_delay_that_varies_widely(when):
    loop, exposure = reporting(JITTER, when)
    for light in (1, -2, 0):
        loop.run(40, light)
    for light in (4, -4, 4, 0, -2, -6, 2):
        trace = loop.run(25, light)
        assert settling(trace, SETPOINT) <= 13
        assert overshoot(trace, SETPOINT) <= 0.05
    assert exposure.taken[1:] == pytest.approx(loop.camera.applied[1:])


def test_taking_over_does_not_flash():
    loop, _ = reporting({'light': light_needing(0.002)})
    assert worst_miss(loop.run(20)) < 0.03


def test_a_limit_shows_in_the_first_report():
    loop, exposure = reporting({'sensor.shutter_limit': 0.01})
    for light in (1, -1, 0):
        loop.run(25, light)
    assert settling(loop.run(8, -4.5), SETPOINT) <= 7
    assert exposure.camera.shutter_limit == pytest.approx(0.01, rel=0.03)


def test_a_rejected_value_is_disputed_although_the_picture_is_black():
    loop, exposure = reporting({'sensor.shutter_limit': 0.01, 'sensor.over_limit': 'keep'})
    for light in (1, -1, 0):
        loop.run(25, light)
    before = exposure.disputes
    loop.run(6, -30)
    assert exposure.disputes > before


@pytest.mark.parametrize('alter', [
    lambda values, frame: (0, 0), lambda values, frame: (math.nan, -1),
    lambda values, frame: (0.002, 1), lambda values, frame: (values[0], 0),
    lambda values, frame: values if frame % 3 else (0, 0),
    lambda values, frame: (values[0] * 100, values[1])],
    ids=['zero', 'nonsense', 'stale', 'no gain', 'patchy', 'wrong unit'])
def test_carries_on_past_bad_reports(alter):
    loop, exposure = reporting({}, alter=alter)
    for light in (1, -2, 0):
        loop.run(60, light)
    for light in (3, -5):
        assert settling(loop.run(20, light), SETPOINT) <= 7
    if alter((1, 1), 1)[0] != 100:
        assert stops(exposure.taken) == pytest.approx(stops(loop.camera.applied), abs=0.1)


@pytest.mark.parametrize('exposure', [0.01, (0.01,), 'ab', (0.01, None), (1, 2, 3)])
def test_a_malformed_report_is_refused_and_changes_nothing(exposure):
    one, other, image = AutoExposure(), AutoExposure(), np.full((4, 4), 50, np.uint8)
    with pytest.raises(ValueError, match='exposure must be'):
        one.update(image, 1.0, exposure=exposure)
    assert one.update(image, 1.0) == other.update(image, 1.0)
