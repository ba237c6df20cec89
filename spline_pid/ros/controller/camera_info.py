"""Finds the calibration that belongs to images which were themselves found."""

from rclpy.node import Node

_NAME = 'camera_info'


def camera_info_topic(node: Node, found_images: str | None) -> str:
    """Beside those images if it is published there, unless the user has remapped it."""
    if found_images and node.resolve_topic_name(_NAME) == node.resolve_topic_name(
            _NAME, only_expand=True):
        beside = f'{node.resolve_topic_name(found_images).rpartition("/")[0]}/{_NAME}'
        if node.count_publishers(beside):
            return beside
    return _NAME
