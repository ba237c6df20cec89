"""Publishes the scene's light, and whether it is night."""

from rclpy.node import Node
from std_msgs.msg import Bool, Float64

from spline_pid.ros.topics import COMMAND_QOS, quiet_publisher


class Daylight:
    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._light = quiet_publisher(node, Float64, '~/light', 10)
        self._night = quiet_publisher(node, Bool, '~/night', COMMAND_QOS)
        self._is_night: bool | None = None

    def after_frame(self, light: float | None, is_night: bool) -> None:
        if light is not None and self._light.get_subscription_count():
            self._light.publish(Float64(data=float(light)))
        if is_night != self._is_night:
            if self._is_night is not None:
                self._logger.info('night has fallen' if is_night else 'day has broken')
            self._is_night = is_night
            self._night.publish(Bool(data=bool(is_night)))
