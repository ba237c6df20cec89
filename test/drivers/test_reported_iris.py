"""An iris that a driver publishes but cannot be asked for, as axis_camera's."""

import pytest


@pytest.mark.parametrize('found', [1500, 7000])
def test_a_manual_iris_is_the_start_and_is_given_back(rig, found):
    driver = rig.add_driver('axis_camera', light=1)
    device = driver.stand_in._device
    device.write({'autoiris': False})
    device.write({'iris': found})
    level = rig.run(60)[-1]
    rig.control('axis_camera', setpoint=float(level))
    rig.until(lambda: rig.group.coupling.in_control)
    assert device.read('iris') == found
    assert rig.run(30) == pytest.approx(level, rel=0.05)
    driver.camera.configure({'light': 2})
    rig.until(lambda: device.read('iris') < 0.9 * found)
    rig.hand_back()
    assert (device.is_manual, device.read('iris')) == (True, found)
