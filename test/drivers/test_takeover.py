"""Taking over from an auto exposure that does not tell what it is using."""

import threading

import numpy as np
import pytest

from spline_pid.simulation.v4l2.models import GAIN, MODE, TIME

SETPOINT, OWN_LEVEL = 0.45, 0.5
DELAY = 2
KINDS = ['v4l2_camera', 'device']
LIGHTS = {'dim': (-6,), 'ordinary': (-2, 0), 'bright': (2, 3.5)}
TRUE_GAIN = {'driver.gain.unit': 'table', 'driver.gain.table': '0=1, 255=8.97'}


@pytest.fixture
def start(rig, plug):
    """Lets a camera find its own level, and then starts the controller."""
    def run(kind, light, parameters=None, **settings):
        settings = {'light': light, 'sensor.delay_frames': DELAY, **settings}
        driver = (rig.add_streamer(plug(**settings)) if kind == 'device'
                  else rig.add_driver(kind, **settings))
        rig.run(64)
        assert rig.levels[-1] == pytest.approx(OWN_LEVEL, rel=0.05)
        named = {'driver.device': str(driver.device.path)} if kind == 'device' else {}
        rig.control('' if named else kind, **named, **parameters or {})
        return driver

    return run


def flash(levels, margin=0.05):
    """Frames from the first to the last that is not between the camera's level and ours."""
    assert levels[-1] == pytest.approx(SETPOINT, rel=0.05)
    off = np.flatnonzero((levels < (1 - margin) * SETPOINT) | (levels > (1 + margin) * OWN_LEVEL))
    return off[-1] - off[0] + 1 if off.size else 0


@pytest.mark.parametrize('kind', KINDS)
@pytest.mark.parametrize(('name', 'light'), [(n, x) for n in LIGHTS for x in LIGHTS[n]])
@pytest.mark.parametrize(('parameters', 'margin'), [(TRUE_GAIN, 0.05), ({}, 0.15)],
                         ids=['gain known', 'gain guessed'])
def test_the_flash_is_short(rig, start, kind, name, light, parameters, margin):
    """A gain scale that is only guessed costs some small moves more."""
    start(kind, light, parameters)
    levels = rig.run(45)
    assert flash(levels, margin) <= (10 if name == 'ordinary' else 15), levels.round(2)


@pytest.mark.parametrize('kind', KINDS)
@pytest.mark.parametrize('delay', [1, 4, 7])
def test_it_ends_whatever_the_delay(rig, start, kind, delay):
    start(kind, -2, **{'sensor.delay_frames': delay})
    assert flash(rig.run(60)) <= 15 + delay


def test_a_device_that_reads_its_auto_exposure_back_does_not_flash(rig, start):
    device = start('device', -2).device
    device.values |= {TIME: round(device.camera.applied.shutter * 1e4), GAIN: 0}
    assert flash(rig.run(60)) == 0


def test_a_slow_switch_is_not_taken_for_the_delay(rig, start):
    def block(number):
        if number == MODE and not freed.is_set():
            rig.stuck = True
            freed.wait(60)

    freed = threading.Event()
    start('device', -2).device.before_set = block
    rig.until(lambda: rig.stuck)
    rig.run(30)
    rig.stuck = False
    freed.set()
    rig.until(lambda: rig.group.coupling.in_control)
    assert rig.exposure.camera.learnt['delay_frames'] <= 3
    rig.settle(seconds=2)


@pytest.mark.parametrize('after', [7, 9, 11])
@pytest.mark.parametrize('stops', [-2, 2])
def test_a_change_of_light_at_the_takeover_leaves_no_harm(rig, start, after, stops):
    driver = start('v4l2_camera', -1, TRUE_GAIN)
    rig.run(after)
    driver.camera.configure({'light': -1 + stops})
    rig.settle(seconds=2)
    for light in (-3, 0):
        frames, overshoot = rig.step(light + (stops < 0), frames=30)
        assert (frames <= 8, overshoot <= 0.1) == (True, True), (light, frames, overshoot)


def test_a_linear_sensor_that_is_declared_does_not_overshoot(rig, start):
    start('device', -1, TRUE_GAIN | {'predictor.gamma': 1.0}, **{'sensor.gamma': 1.0})
    assert rig.run(45).min() > 0.9 * SETPOINT
