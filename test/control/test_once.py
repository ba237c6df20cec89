import numpy as np
import pytest

from support.loops import grey_trial, learnt, worst_miss


@pytest.mark.parametrize('controller', [{}, {'predictor.enabled': False}, {'enabled': False},
                                        {'mode': 'iris'}])
def test_once_converges_and_then_holds_until_it_is_called_again(controller):
    loop = grey_trial(controller)
    for light in (-2, 0):
        loop.controller.once()
        assert worst_miss(loop.run(90, light)[-5:]) < 0.05
        assert loop.controller.held == 'converged'
        assert worst_miss(loop.run(15, light + 2)) > 0.3
        assert (loop.changes(16), loop.answers[-1].state) == (0, 'held')


def test_only_setting_enabled_ends_the_hold():
    loop = grey_trial()
    loop.controller.once()
    loop.run(40)
    loop.controller.configure({'setpoint': 0.3})
    assert worst_miss(loop.run(10)) < 0.05
    loop.controller.configure({'enabled': True})
    assert worst_miss(loop.run(40)[-5:], 0.3) < 0.05
    assert loop.answers[-1].state == 'converged'


@pytest.mark.parametrize(('light', 'outcome'), [(-12, 'too dark'), (14, 'too bright')])
def test_at_a_limit_it_holds_and_tells_which(light, outcome):
    loop = grey_trial()
    loop.controller.once()
    loop.run(90, light)
    assert loop.controller.held == outcome


def test_in_light_that_never_settles_it_gives_up():
    loop = grey_trial(camera={'fps': 5})
    loop.controller.once()
    loop.follow(np.linspace(-4, 6, 70))
    assert loop.controller.held == 'searching'


@pytest.mark.parametrize(('delay', 'idle_frames'), [(3, 1), (3, 2), (5, 3), (8, 6)])
@pytest.mark.parametrize('light', [-2, 2])
def test_a_call_before_the_first_command_has_landed_teaches_nothing_wrong(delay, idle_frames,
                                                                          light):
    loop = grey_trial({'enabled': False}, {'sensor.delay_frames': delay})
    loop.run(idle_frames, light)
    loop.controller.once()
    assert worst_miss(loop.run(5 * delay + 15, light)[-5:]) < 0.03
    camera = learnt(loop)
    assert (camera['delay_frames'], camera['delay_spread'], camera['shutter_scatter']) == (
        delay, 0, 0)
    assert camera['gamma'] == pytest.approx(2.2, abs=0.2)
