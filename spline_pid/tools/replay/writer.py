"""Writes a standard rosbag2."""

from collections.abc import Iterable
from pathlib import Path
from typing import Final

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

_METADATA_VERSION: Final = 8
"""Jazzy's own; later distributions read it too."""
_KINDS = {'image_raw': 'sensor_msgs/msg/Image', 'roi': 'sensor_msgs/msg/RegionOfInterest',
          'exposure': 'sensor_msgs/msg/JointState', 'frame_exposure': 'sensor_msgs/msg/JointState',
          'command': 'sensor_msgs/msg/JointState', 'journal': 'std_msgs/msg/String'}


def write_bag(folder: Path, messages: Iterable[tuple[int, str, bytes]]) -> None:
    """Write (time in ns, topic, serialised message). The topic's name gives its type."""
    types = get_typestore(Stores.ROS2_JAZZY)
    connections = {}
    with Writer(folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP) as writer:
        for time, topic, data in messages:
            if topic not in connections:
                kind = _KINDS.get(topic.rpartition('/')[2], 'std_msgs/msg/Float64')
                connections[topic] = writer.add_connection(topic, kind, typestore=types)
            writer.write(connections[topic], time, data)
