"""The nodes that the controller's CPU is measured against. Run with `plain` or `empty`."""

import sys
from contextlib import suppress

import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import Image
from std_msgs.msg import Float64

from spline_pid.ros.runner import keep_freed_memory


def opencv_brightness(image: Image) -> float:
    import cv2

    pixels = np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3)
    return float(cv2.mean(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))[0]) / 255


def main(kind: str) -> None:
    if kind != 'plain':
        keep_freed_memory()
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        node = Node(kind)
        if kind != 'plain':
            node.create_subscription(Image, 'image_raw', lambda _: None, 1, raw=True)
        else:
            publisher = node.create_publisher(Float64, 'shutter_cmd', 1)
            node.create_subscription(
                Image, 'image_raw',
                lambda image: publisher.publish(Float64(data=opencv_brightness(image))), 1)
        rclpy.spin(node)


if __name__ == '__main__':
    main(sys.argv[1])
