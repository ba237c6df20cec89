"""Reads ROS 1 and ROS 2 bags as one stream of frames and numbers."""

import re
import shutil
import struct
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rosbags import rosbag1, rosbag2
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from spline_pid.control.command import Command
from spline_pid.control.meter.aim import Pixels, region_pixels
from spline_pid.control.meter.cdr import read_frame, seconds
from spline_pid.control.meter.frame import CompressedFrame, RawFrame
from spline_pid.drivers.metadata import check_length
from spline_pid.drivers.reported import reported_exposure
from spline_pid.errors import FrameError, SplinePidError
from spline_pid.motion import Motion
from spline_pid.parameters.yaml_file import read_yaml

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

IMAGE, COMPRESSED_IMAGE = 'sensor_msgs/Image', 'sensor_msgs/CompressedImage'
NUMBER, TEXT = 'std_msgs/Float64', 'std_msgs/String'
EXPOSURE, REGION = 'sensor_msgs/JointState', 'sensor_msgs/RegionOfInterest'
IMU, CAMERA_INFO = 'sensor_msgs/Imu', 'sensor_msgs/CameraInfo'

_STORAGE_FILE = re.compile(r'(?P<stem>.*?)(_(?P<part>\d+))?(?P<ending>\.(db3|mcap|bag)(\.zstd)?)')
_ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'


class Message(NamedTuple):
    topic: str
    time: float
    """Seconds, when it was recorded."""
    kind: str
    data: bytes
    is_ros1: bool

    def frame(self) -> tuple[float, RawFrame | CompressedFrame]:
        """The header stamp and the frame. Raises FrameError."""
        if not self.is_ros1:
            return read_frame(self.data, self.kind == COMPRESSED_IMAGE)
        image = self.decode()
        stamp = seconds(image.header.stamp.sec, image.header.stamp.nanosec)
        if self.kind == COMPRESSED_IMAGE:
            return stamp, CompressedFrame(image.format, image.data)
        return stamp, RawFrame(*(getattr(image, field) for field in RawFrame._fields))

    def number(self) -> float:
        return float(self.decode().data)

    def text(self) -> str:
        return str(self.decode().data)

    def exposure(self) -> tuple[float, Command]:
        """The header stamp, and values that are NaN where absent. Raises FrameError."""
        check_length(self.data)
        state = self.decode()
        return (seconds(state.header.stamp.sec, state.header.stamp.nanosec),
                reported_exposure(state.name, state.position))

    def region(self) -> Pixels | None:
        return region_pixels(self.decode())

    def tell(self, motion: Motion) -> None:
        """Pass on an Imu or a CameraInfo. Raises FrameError."""
        if self.kind == CAMERA_INFO:
            motion.calibration(self.decode())
        elif not self.is_ros1:
            motion.serialised_imu(self.data)
        else:
            imu = self.decode()
            rate = imu.angular_velocity
            motion.rotation(seconds(imu.header.stamp.sec, imu.header.stamp.nanosec),
                            rate.x, rate.y, rate.z, imu.angular_velocity_covariance[0])

    def decode(self, types: Any = None) -> Any:
        types = types or _types(self.is_ros1)
        read = types.deserialize_ros1 if self.is_ros1 else types.deserialize_cdr
        # rclpy's serialize_message can leave a longer tail than the three bytes that pass anyway.
        for tail in (0,) if self.is_ros1 else (0, 4, 8):
            with suppress(SerdeError, ValueError, AssertionError, IndexError, struct.error):
                return read(self.data[:len(self.data) - tail], self.kind.replace('/', '/msg/'))
        raise FrameError(f'a message on {self.topic!r} is not a valid {self.kind}')


class Bag:
    """The storage files are read directly, so that metadata.yaml is needed for nothing else
    than to tell which there should be."""

    def __init__(self, path: Path, readers: list[Any]) -> None:
        self.path, self._readers = path, readers
        self.kinds: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        for reader in readers:
            for connection in reader.connections:
                self.kinds[connection.topic] = _kind(connection)
                self.counts[connection.topic] += connection.msgcount

    def decoder(self, topic: str, definition: str = '') -> Callable[[Message], Any]:
        """For a type that may not be ROS's own: by the bag's definition, or else by this one."""
        reader, connection = next((reader, connection) for reader in self._readers
                                  for connection in reader.connections if connection.topic == topic)
        types, name = _new_types(isinstance(reader, rosbag1.Reader)), connection.msgtype
        if name not in types.types:
            if connection.msgdef.format.name == 'MSG' and connection.msgdef.data:
                definition = connection.msgdef.data
            if not definition:
                raise SplinePidError(f'the bag does not define {name!r}, the type of {topic!r}')
            with _naming_damage(self.path):
                types.register({known: fields for known, fields in get_types_from_msg(
                    definition, name).items() if known not in types.types})
                types.get_msgdef(name)
        return lambda message: message.decode(types)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        for reader in self._readers:
            connections = [c for c in reader.connections if c.topic in topics]
            is_ros1 = isinstance(reader, rosbag1.Reader)
            with _naming_damage(self.path):
                for connection, time, data in reader.messages(connections) if connections else ():
                    if not is_ros1 and data[:4] == _ZSTD_MAGIC:
                        data = zstd.decompress(data)
                    yield Message(connection.topic, time * 1e-9, _kind(connection), data, is_ros1)


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    with ExitStack() as stack:
        readers = []
        for file in _storage_files(path):
            with _naming_damage(file):
                if file.suffix == '.zstd':
                    file = _unpack(file, Path(stack.enter_context(tempfile.TemporaryDirectory())))
                reader = rosbag1.Reader(file) if file.suffix == '.bag' else rosbag2.Reader(file)
                readers.append(stack.enter_context(reader))
        yield Bag(path, readers)


def recording_paths(path: Path) -> list[Path]:
    """All that belongs to the recording, though `path` may name only one of its files."""
    files = _storage_files(path)
    folder = path if path.is_dir() else path.parent
    if path.is_dir() or path.name in ('metadata.yaml', *_listed_names(folder)):
        return [folder, *files]
    return [other for other in folder.iterdir() if _STORAGE_FILE.fullmatch(other.name)]


def _new_types(is_ros1: bool) -> Any:
    return get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)


_types = cache(_new_types)


def _kind(connection: Any) -> str:
    return str(connection.msgtype).replace('/msg/', '/')


def _storage_files(path: Path) -> list[Path]:
    if not path.exists():
        raise SplinePidError(f'{str(path)!r} does not exist')
    if path.name == 'metadata.yaml':
        path = path.parent
    if not path.is_dir():
        if not _STORAGE_FILE.fullmatch(path.name):
            raise SplinePidError(f'{str(path)!r} is not a bag: give a rosbag2 folder, or a .db3, '
                                 '.mcap, .zstd or .bag file, or a .json trace')
        return [path]
    names = _listed_names(path) or _found_names(path)
    if missing := [name for name in names if not (path / name).is_file()]:
        raise SplinePidError(f'{str(path)!r} lacks the split files {", ".join(missing)}')
    return [path / name for name in names]


def _listed_names(folder: Path) -> list[str]:
    try:
        listed = read_yaml(folder / 'metadata.yaml')['rosbag2_bagfile_information']
        return [Path(name).name for name in listed['relative_file_paths']]
    except (SplinePidError, KeyError, TypeError):
        return []


def _found_names(folder: Path) -> list[str]:
    """The files of the one recording in a folder, with any that are skipped in the numbering."""
    found = [match for file in sorted(folder.iterdir())
             if (match := _STORAGE_FILE.fullmatch(file.name))]
    stems = sorted({match['stem'] for match in found})
    if len(stems) != 1:
        raise SplinePidError(f'{str(folder)!r} holds no bag files' if not stems else
                             f'{str(folder)!r} holds several bags ({", ".join(stems)}); name one')
    parts = {int(match['part'] or 0): match.string for match in found}
    if max(parts) - min(parts) > 100 * len(parts):  # Dates or times, not a numbering.
        return [parts[part] for part in sorted(parts)]
    return [parts.get(part, f'{stems[0]}_{part}{found[0]["ending"]}')
            for part in range(min(parts), max(parts) + 1)]


def _unpack(file: Path, folder: Path) -> Path:
    with zstd.open(file, 'rb') as packed, (folder / file.stem).open('wb') as plain:
        shutil.copyfileobj(packed, plain)
    return folder / file.stem


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    # A damaged file can fail anywhere in the storage libraries, with any exception.
    try:
        yield
    except Exception as error:
        raise SplinePidError(
            f'{str(path)!r} cannot be read: {error or type(error).__name__}') from error
