"""The exposure that a camera reports for each frame."""

import math

import numpy as np
import pytest

from spline_pid import AutoExposure
from support.loops import Between, Loop, stops, worst_miss


def reporting(camera, when='with', alter=lambda values, frame: values):
    loop = Loop(camera=camera)

    def step(update, image, stamp, frame):
        values = alter(loop.camera.applied[1:], frame)
        if when == 'before':
            loop.exposure.report(stamp, *values)
        answer = update(image, stamp, exposure=values if when == 'with' else None)
        if when == 'after':
            loop.exposure.report(stamp, *values)
        return answer

    Between(loop, step)
    return loop


@pytest.mark.parametrize('when', ['before', 'with', 'after'])
def test_a_delay_that_varies_widely(when):
    loop = reporting({'sensor.delay_frames': 2, 'sensor.delay_jitter': 4}, when).taught(frames=40)
    frames, overshoot = loop.steps((0.0002, 0.04, 0.0002, 0.002, 0.008, 0.13), 25)
    assert frames <= 10
    assert overshoot <= 0.1
    assert loop.exposure.taken == pytest.approx(loop.camera.applied)


def test_taking_over_does_not_flash():
    assert worst_miss(reporting({}).at(0.002, 20), 1) < 0.03


def test_a_limit_shows_in_the_reports():
    loop = reporting({'sensor.shutter_limit': 0.01}).taught(0.002)
    assert loop.steps([0.05])[0] <= 10
    assert loop.exposure.camera.shutter_limit == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize('alter', [
    lambda values, frame: (0, 0), lambda values, frame: (math.nan, -1),
    lambda values, frame: (0.002, 1), lambda values, frame: (values[0], 0),
    lambda values, frame: values if frame % 3 else (0, 0),
    lambda values, frame: (values[0] * 100, values[1])],
    ids=['zero', 'nonsense', 'stale', 'no gain', 'patchy', 'wrong unit'])
def test_carries_on_past_bad_reports(alter):
    loop = reporting({}, alter=alter).taught(frames=60)
    assert loop.steps((0.0003, 0.07), 20)[0] <= 9
    if alter((1, 1), 1)[0] != 100:
        assert stops(loop.exposure.taken) == pytest.approx(stops(loop.camera.applied), abs=0.1)


@pytest.mark.parametrize('exposure', [0.01, (0.01,), 'ab', (0.01, None), (1, 2, 3)])
def test_a_malformed_report_is_refused_and_changes_nothing(exposure):
    one, other, image = AutoExposure(), AutoExposure(), np.full((4, 4), 50, np.uint8)
    with pytest.raises(ValueError, match='exposure must be'):
        one.update(image, 1.0, exposure=exposure)
    assert one.update(image, 1.0) == other.update(image, 1.0)
