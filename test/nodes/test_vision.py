"""`max_blur` and `~/once`, over real DDS."""

import pytest

pytest.importorskip('rclpy')

from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Imu

from support.graph import SMALL


def test_once_and_then_the_blur_cap(graph):
    """One pair of nodes serves both, since starting them takes most of the time."""
    graph.start('controller', {'enabled': False})
    reply = graph.call('ae_controller', 'once')
    assert not reply.success
    assert f'{graph.namespace}/image_raw' in reply.message
    graph.start('camera', {**SMALL, 'light': -2.0, 'gyro.hz': 200.0, 'lens.focal_length': 64.0})
    graph.more('ae_controller/brightness', 1)
    graph.wait(lambda: graph.call('ae_controller', 'once').success)
    assert float(graph.state('held')['brightness']) == pytest.approx(0.45, rel=0.05)
    graph.set('camera_sim', {'light': -6.0, 'pan': 2.0, 'sensor.motion_blur': True})
    assert len(set(graph.more('shutter_cmd', 10))) == 1
    assert graph.set('ae_controller', {'enabled': True}).successful
    cap_by_the_simulators_gyro_and_then_by_another(graph)


def cap_by_the_simulators_gyro_and_then_by_another(graph):
    shutters = graph.listen('shutter_cmd')
    graph.wait(lambda: shutters and shutters[-1] > 0.03)
    assert not graph.node.count_subscribers(f'{graph.namespace}/imu')
    assert graph.set('ae_controller', {'max_blur': 0.256}).successful
    status = graph.wait(lambda: graph.statuses and 'max_blur' in graph.statuses[-1]['message']
                        and graph.statuses[-1]['state'] == 'too dark' and graph.statuses[-1])
    assert 0.0019 < float(status['shutter']) == float(status['blur_limit']) <= 0.002

    graph.set('camera_sim', {'gyro.hz': 0.0})
    assert f'{graph.namespace}/imu has fallen silent' in graph.state('blur not capped')['message']
    graph.wait(lambda: shutters[-1] > 0.03)

    graph.set('ae_controller', {'max_blur': 0})
    graph.wait(lambda: not graph.node.count_subscribers(f'{graph.namespace}/imu'))
    graph.node.create_publisher(
        CameraInfo, 'camera_info', QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    ).publish(CameraInfo(k=[500.0, 0.0, 0.0, 0.0, 500.0, 0.0, 0.0, 0.0, 1.0]))
    gyro, imu = graph.node.create_publisher(Imu, 'imu', qos_profile_sensor_data), Imu()
    imu.angular_velocity.x = 1.0
    graph.set('ae_controller', {'max_blur': 2})
    graph.wait(lambda: 0.0038 < shutters[-1] <= 0.004, lambda: gyro.publish(imu))
