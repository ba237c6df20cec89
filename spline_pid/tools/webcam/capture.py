"""Frames from a V4L2 device, through OpenCV."""

import os
import time

from spline_pid.control.meter.frame import RawFrame, frame_from_array
from spline_pid.errors import SplinePidError

os.environ.setdefault('OPENCV_LOG_LEVEL', 'ERROR')  # Its warnings would repeat ours, less clearly.

import cv2

_REOPEN_S = 0.25


class Capture:
    """It opens the device again after an unplugging."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._video = cv2.VideoCapture(path, cv2.CAP_V4L2)
        if not self._video.isOpened() or not self._video.grab():
            self.close()
            raise SplinePidError(f'{path!r} gives OpenCV no frames; close any program that is '
                                 'using the camera, such as a browser or a ROS driver')

    def read(self) -> tuple[RawFrame, float] | None:
        """The next frame and its time in seconds; None, after a short wait, if there is none."""
        got, pixels = self._video.read()
        if not got:
            self._video.release()
            time.sleep(_REOPEN_S)
            self._video.open(self._path, cv2.CAP_V4L2)
            return None
        stamp = self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000
        return (frame_from_array(pixels, 'bgr8' if pixels.shape[2:] == (3,) else None),
                stamp if stamp > 0 else time.monotonic())

    def close(self) -> None:
        self._video.release()
