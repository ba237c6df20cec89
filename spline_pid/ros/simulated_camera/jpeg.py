"""Publishes frames as a network camera does."""

import array

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image


class JpegPublisher:
    def __init__(self, node: Node, topic: str, depth: int) -> None:
        self._publisher = node.create_publisher(
            CompressedImage, f'{node.resolve_topic_name(topic)}/compressed', depth)
        self.get_subscription_count = self._publisher.get_subscription_count
        self.topic_name = self._publisher.topic_name

    def publish(self, image: Image) -> None:
        import cv2

        wide = image.encoding == 'mono16'
        pixels = np.frombuffer(image.data, np.uint16 if wide else np.uint8).reshape(
            image.height, image.width, -1)
        codes = (pixels >> 8 * wide).astype(np.uint8)
        _, data = cv2.imencode('.jpg', codes[..., ::-1] if image.encoding == 'rgb8' else codes)
        self._publisher.publish(CompressedImage(header=image.header, format='jpeg',
                                                data=array.array('B', data.tobytes())))
