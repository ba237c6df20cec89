"""Writes a standard rosbag2."""

from collections.abc import Iterable
from pathlib import Path
from typing import Final

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

_METADATA_VERSION: Final = 8
"""Jazzy's own; later distributions read it too."""


def write_bag(folder: Path, messages: Iterable[tuple[int, str, bytes]]) -> None:
    """Write (time in ns, topic, serialised message): Images on image_raw, else Float64."""
    types = get_typestore(Stores.ROS2_JAZZY)
    connections = {}
    with Writer(folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP) as writer:
        for time, topic, data in messages:
            if topic not in connections:
                kind = 'sensor_msgs/msg/Image' if topic.endswith('image_raw') else (
                    'std_msgs/msg/Float64')
                connections[topic] = writer.add_connection(topic, kind, typestore=types)
            writer.write(connections[topic], time, data)
