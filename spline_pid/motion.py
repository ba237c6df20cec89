"""How fast rotation moves the picture, from a gyro and the camera's calibration."""

import math
import struct
from typing import Any

from spline_pid.control.meter.cdr import read_prefix

_GYRO_STALE_S = 0.5
"""Several periods of the slowest IMU, and far more than a frame's stamp and a sample's differ."""
_CALIBRATION_STALE_S = 2.5
"""Some drivers repeat it only once a second."""
_STREAM_MESSAGES = 3
"""With fewer, the calibration was sent once to be kept, and cannot go stale."""
_ORIENTATION_BYTES = (4 + 9) * 8
_NO_ESTIMATE = -1.0
"""As the first element of a covariance."""


class _Source:
    """A topic's newest usable value. Its age is counted in the frames' time."""

    def __init__(self, topic: str) -> None:
        self.topic, self.value = topic, 0.0
        self.count, self.age = 0, 0.0
        self.flaw = ''
        """Of the newest message."""
        self._fresh = False

    def accept(self, value: float) -> None:
        self.value, self.flaw, self._fresh = value, '', True
        self.count += 1

    def pass_time(self, seconds: float) -> None:
        self.age, self._fresh = 0.0 if self._fresh else self.age + seconds, False

    @property
    def complaint(self) -> str:
        return f'{self.topic} {self.flaw or ("has fallen silent" if self.count else "is silent")}'


class Motion:
    """The whole rate of rotation counts, so the IMU may be mounted any way round."""

    def __init__(self, imu_topic: str, info_topic: str) -> None:
        self._gyro, self._lens = _Source(imu_topic), _Source(info_topic)
        self._fastest = self._gyro_stamp = 0.0
        self._frame_stamp = math.inf
        self.faults: list[str] = []
        """Why the newest frame's motion is unknown. Each begins with its topic."""

    def serialised_imu(self, message: bytes) -> None:
        """Reads seven numbers in place, since decoding whole messages at 1 kHz is dear."""
        try:
            stamp, order, start = read_prefix(message)
            self.rotation(stamp, *struct.unpack_from(f'{order}4d', message,
                                                     start + _ORIENTATION_BYTES))
        except (struct.error, ValueError):
            self._gyro.flaw = 'carries damaged messages'

    def rotation(self, stamp: float, x: float, y: float, z: float, variance: float) -> None:
        """An Imu's angular velocity in rad/s, and the first element of its covariance."""
        rate = math.hypot(x, y, z)
        if variance == _NO_ESTIMATE:
            self._gyro.flaw = 'marks its angular velocity as not measured'
        elif not math.isfinite(rate):
            self._gyro.flaw = 'has an angular velocity that is not finite'
        else:
            self._gyro.accept(rate)
            self._fastest, self._gyro_stamp = max(self._fastest, rate), stamp

    def calibration(self, info: Any, latched: bool = False) -> None:
        """Anything with the fields of a CameraInfo. ROS 1 spells `k` as a capital."""
        k = info.k if hasattr(info, 'k') else info.K
        lengths = float(k[0]) / max(info.binning_x, 1), float(k[4]) / max(info.binning_y, 1)
        if not math.isfinite(sum(lengths)):
            self._lens.flaw = 'has a focal length that is not finite'
        elif lengths[0] <= 0:
            self._lens.flaw = 'has no focal length, so the camera is not calibrated'
        else:
            self._lens.accept(max(lengths))
            if latched:
                self._lens.count = 1

    def at_frame(self, stamp: float) -> float | None:
        """The fastest since the frame before, in pixels a second; None while there are faults."""
        gyro, lens = self._gyro, self._lens
        for source in (gyro, lens):
            source.pass_time(max(stamp - self._frame_stamp, 0.0))
        rate, self._fastest, self._frame_stamp = max(self._fastest, gyro.value), 0.0, stamp
        self.faults = []
        if not gyro.count or gyro.age > _GYRO_STALE_S:
            self.faults.append(gyro.complaint)
        elif self._gyro_stamp and stamp - self._gyro_stamp - gyro.age > _GYRO_STALE_S:
            self.faults.append(f"{gyro.topic} is stale, or on another clock than the camera's: its "
                               f"stamps are over {_GYRO_STALE_S:g} s behind the frames'")
        if not lens.count or (lens.age > _CALIBRATION_STALE_S and (
                lens.flaw or lens.count >= _STREAM_MESSAGES)):
            self.faults.append(lens.complaint)
        speed = rate * lens.value
        return speed if math.isfinite(speed) and not self.faults else None
