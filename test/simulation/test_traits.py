"""What real cameras do with a command."""

import numpy as np
import pytest

from spline_pid.control.command import Command
from support.walls import levels, wall


def taken(camera, frames, **command):
    """What each frame was taken with, checked against its pixels."""
    camera.command = camera.command._replace(**command)
    rows = []
    for _ in range(frames):
        level = levels(camera, 1)[0]
        iris, shutter, gain = camera.applied
        assert level == pytest.approx(
            min(1, 90 * shutter * gain * iris ** 2 * 2 ** camera.settings['light']), abs=1e-3)
        rows.append(camera.applied)
    return Command(*np.array(rows).T)


def test_each_actuator_has_its_own_delay():
    camera = wall(sensor__delay_frames=60, sensor__gain_delay_frames=2, sensor__iris_delay_frames=5,
                  lens__lag=0, lens__slew=1000, lens__backlash=0)
    rows = taken(camera, 70, iris=0.5, shutter=0.004, gain=2)
    assert [np.flatnonzero(np.diff(values)).item() + 2 for values in rows] == [5, 60, 2]


def test_jitter_is_drawn_for_each_command_and_moves_its_actuators_together():
    camera = wall(sensor__delay_frames=2, sensor__delay_jitter=4)
    delays = []
    for number in range(100):
        gain = 2 - number % 2
        rows = taken(camera, 7, gain=gain, shutter=gain / 1000)
        assert rows.gain / 1000 == pytest.approx(rows.shutter) or number == 0
        delays.append(np.argmax(rows.gain == gain) + 1)
    assert set(delays) == {2, 3, 4, 5, 6}
    assert np.mean(delays) == pytest.approx(4, abs=0.4)


def test_jittered_commands_keep_their_order_and_their_bounds():
    camera = wall(sensor__delay_frames=2, sensor__delay_jitter=4, light=-8)
    gains = np.array([taken(camera, 1, gain=gain).gain[0] for gain in range(1, 100)])
    assert (np.diff(gains) >= 0).all()
    assert set((np.arange(1, 100) - gains)[6:] + 1) <= {2, 3, 4, 5, 6}


def test_settings_land_on_every_nth_frame():
    camera = wall(sensor__apply_every=10, light=-8)
    gains = [taken(camera, 1, gain=gain).gain[0] for gain in range(1, 31)]
    assert gains == [1] * 10 + [11] * 10 + [21] * 10


@pytest.mark.parametrize(('settings', 'sent', 'real'), [
    ({'sensor.shutter_ladder': 0.0625}, 0.007, 0.0078125),
    ({'sensor.shutter_ladder': 0.0625, 'sensor.shutter_rounding': 'down'}, 0.007, 0.00390625),
    ({'sensor.shutter_ladder': 0.0625, 'sensor.shutter_rounding': 'down'}, 0.0078125, 0.0078125),
    ({'sensor.shutter_ladder': 0.0625}, 0, 0),
    ({'sensor.shutter_step': 0.001, 'sensor.shutter_rounding': 'down'}, 0.0039, 0.003),
    ({'sensor.shutter_step': 0.001, 'sensor.shutter_rounding': 'down'}, 0.0001, 0.001),
    ({'sensor.shutter_limit': 0.01}, 0.02, 0.01),
    ({'sensor.shutter_limit': 0.01, 'sensor.over_limit': 'keep'}, 0.02, 0.002),
    ({'sensor.shutter_limit': 0.01, 'sensor.over_limit': 'keep'}, 0.01, 0.01)])
def test_the_shutter_is_not_what_was_sent(settings, sent, real):
    assert taken(wall(**settings), 2, shutter=sent).shutter == pytest.approx(real)


def test_gain_differs_from_its_label():
    assert taken(wall(sensor__gain_exponent=0.5), 3, gain=9).gain == pytest.approx(3)


def test_a_camera_with_its_own_gain_ignores_ours_and_undoes_the_shutter():
    camera = wall(sensor__auto_gain=0.54)
    assert taken(camera, 40, gain=10).gain[-1] == pytest.approx(3, rel=0.01)
    assert taken(camera, 40, shutter=0.001).gain[-1] == pytest.approx(6, rel=0.01)
    assert taken(camera, 40, shutter=0.0001).gain[-1] == 16
