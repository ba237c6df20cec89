"""Profiles that describe a driver's services, where they do not fit it."""

import pytest

SET = 'set exposure via set_color_exposure'


def faults_with(rig, entry, **more):
    rig.control('orbbec', **{'driver.gain.name': '', 'driver.manual': '', 'driver.services': entry,
                             **more})
    rig.until(lambda: rig.faults)
    return ' '.join(rig.faults.values())


@pytest.mark.parametrize(('entry', 'reason'), [
    (f'{SET} acme_msgs/srv/Set data=$value',
     'driver needs the ROS package acme_msgs, which comes with the driver: install it and source '
     'its workspace'),
    (f'{SET} test_msgs/srv/Set data=$value', 'which this version of test_msgs lacks'),
    (f'{SET} test_msgs/srv/BasicTypes level=$value', 'has no field level in'),
    (f'{SET} test_msgs/srv/Arrays int32_values=$value', 'cannot take $value in'),
    (f'{SET} test_msgs/srv/BasicTypes int32_value=$value -> bool_value=$reason', 'take $reason'),
    (f'{SET} test_msgs/srv/BasicTypes int32_value=$value int8_value=300', 'cannot take 300 in'),
    (f'{SET} test_msgs/srv/BasicTypes int32_value=$value float32_value=x', 'cannot take x in'),
    (f'{SET} test_msgs/srv/BasicTypes int8_value=$value', 'int8_value cannot hold it'),
    (f'{SET} test_msgs/srv/BasicTypes int32_value=$value, '
     'get exposure via nowhere test_msgs/srv/BasicTypes -> int32_value=$value',
     'does not offer the service'),
    (f'{SET} test_msgs/srv/BasicTypes int32_value=$value, '
     'set auto via set_color_exposure std_srvs/srv/SetBool data=$value', 'cannot be called')])
def test_a_profile_that_does_not_fit_says_why(rig, entry, reason):
    rig.add_driver('orbbec', light=-4)
    assert reason in faults_with(rig, entry, **{'driver.shutter.range': [200, 300]})


def test_a_feature_that_the_camera_lacks_is_passed_over_for_the_next_name(rig):
    rig.add_driver('vimbax', light=-2)
    rig.control('vimbax', **{'driver.shutter.name': 'ExposureTimeAbs|ExposureTime'})
    rig.settle()
    assert not rig.faults


def test_a_restart_that_only_the_values_show(rig):
    driver = rig.add_driver('orbbec', light=-2)
    rig.control('orbbec')
    rig.settle()
    rig.remove(driver)
    rig.add_driver('orbbec', light=-2)
    rig.settle(seconds=4)
    assert not rig.faults
