"""Publishes the simulated camera's rotation on `imu`, and its focal length on `camera_info`."""

import math

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import CameraInfo, Imu

from spline_pid.simulation.camera import Camera


class GyroPublisher:
    """Best effort, as drivers are. A frame's samples go out together, just before it."""

    def __init__(self, node: Node, camera: Camera) -> None:
        self._camera = camera
        self._imu = node.create_publisher(Imu, 'imu', qos_profile_sensor_data)
        self._info = node.create_publisher(CameraInfo, 'camera_info', qos_profile_sensor_data)
        self._owed = 0.0
        """Samples."""

    def before_frame(self, stamp: Time) -> None:
        settings, focal = self._camera.settings, self._camera.focal_length
        hz = settings['gyro.hz']
        self._owed, samples = math.modf(self._owed + hz / settings['fps'])
        imu = Imu()
        imu.header.frame_id = 'camera'
        imu.orientation_covariance[0] = imu.linear_acceleration_covariance[0] = -1  # Not measured.
        imu.angular_velocity.y = self._camera.yaw_rate
        for back in reversed(range(min(int(samples), math.ceil(hz)))):
            taken = max(0, stamp.nanoseconds - round(1e9 * back / hz))
            imu.header.stamp = Time(nanoseconds=taken).to_msg()
            self._imu.publish(imu)
        width, height = settings['width'], settings['height']
        info = CameraInfo(width=width, height=height,
                          k=[focal, 0.0, width / 2, 0.0, focal, height / 2, 0.0, 0.0, 1.0])
        info.header.stamp, info.header.frame_id = stamp.to_msg(), 'camera'
        self._info.publish(info)
