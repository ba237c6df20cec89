import pytest

pytest.importorskip('rclpy')
pytest.importorskip('rosbags')

from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image

from spline_pid import AutoExposure
from spline_pid.tools.replay.bag import open_bag
from spline_pid.tools.replay.writer import write_bag
from support.graph import grey_image


@pytest.mark.parametrize('stamped', [True, False])
def test_a_looping_bag_on_simulated_time(graph, tmp_path, stamped):
    times = [100 + n / 30 for n in range(30)]
    write_bag(tmp_path / 'bag', [
        (round(time * 1e9), '/image_raw',
         serialize_message(grey_image(100 if n < 15 else 130, time * stamped)))
        for n, time in enumerate(times)])
    node = graph.start('controller', {'use_sim_time': True}, '-r', '/clock:=clock')
    shutters = graph.listen('shutter_cmd')
    camera = graph.publisher(Image, 'image_raw')
    clock = graph.publisher(Clock, 'clock', qos_profile_sensor_data)
    graph.state('no images')

    offline, expected = AutoExposure(), []
    for _ in range(3):
        with open_bag(tmp_path / 'bag') as bag:
            for message in bag.messages(['/image_raw']):
                clock.publish(Clock(clock=Time(seconds=message.time).to_msg()))
                camera.publish(message.data)
                stamp, frame = message.frame()
                expected.append(offline.update(frame, stamp).shutter)
                graph.wait(lambda: len(shutters) == len(expected))
    assert all(1e-5 <= shutter <= 1 / 30 for shutter in shutters)
    assert len(set(shutters)) >= 3
    if stamped:
        assert shutters == pytest.approx(expected)
    assert node.interrupt() == 0
