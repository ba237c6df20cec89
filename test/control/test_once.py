import numpy as np
import pytest

from support.loops import PLAIN, Loop, worst_miss


@pytest.mark.parametrize('controller', [{}, PLAIN, {'enabled': False}, {'mode': 'iris'}], ids=str)
def test_once_converges_and_then_holds_until_it_is_called_again(controller):
    loop = Loop(controller)
    for seconds in (0.008, 0.002):
        loop.exposure.once()
        loop.assert_rests(seconds, 90, last=5)
        assert worst_miss(loop.at(seconds / 4, 15), 1) > 0.3
        assert (loop.changes(16), loop.last.state) == (0, 'held')


def test_only_setting_enabled_ends_the_hold():
    loop = Loop()
    loop.exposure.once()
    loop.at(0.002, 45)
    loop.exposure.configure({'setpoint': 0.3})
    loop.run(10)
    assert loop.changes(11) == 0
    loop.exposure.configure({'enabled': True})
    loop.assert_rests(0.002, 40)
    assert loop.last.state == 'converged'


@pytest.mark.parametrize(('seconds', 'shutter'), [(8, 1 / 30), (1e-7, 1e-5)])
def test_at_a_limit_it_holds(seconds, shutter):
    loop = Loop()
    loop.exposure.once()
    loop.at(seconds, 90)
    assert (loop.last.state, loop.last.shutter) == ('held', pytest.approx(shutter))


def test_in_light_that_never_settles_it_gives_up():
    loop = Loop(camera={'fps': 5})
    loop.exposure.once()
    loop.through(np.geomspace(0.03, 0.00003, 80))
    assert loop.answers[45].state != 'held'
    assert loop.last.state == 'held'


@pytest.mark.parametrize(('delay', 'idle_frames'), [(3, 1), (5, 3), (8, 6)])
@pytest.mark.parametrize('seconds', [0.008, 0.0005])
def test_a_call_before_the_first_command_has_landed(delay, idle_frames, seconds):
    loop = Loop({'enabled': False}, {'sensor.delay_frames': delay})
    loop.at(seconds, idle_frames)
    loop.exposure.once()
    loop.assert_rests(seconds, 6 * delay + 20, last=5)
