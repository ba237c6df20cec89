"""Frames from a V4L2 device, through OpenCV."""

import os
import threading
import time
from queue import Empty, SimpleQueue

from spline_pid.control.meter.frame import RawFrame, frame_from_array
from spline_pid.drivers.v4l2.location import CameraLocation
from spline_pid.errors import SplinePidError

os.environ.setdefault('OPENCV_LOG_LEVEL', 'ERROR')  # Its warnings would repeat ours, less clearly.

import cv2

_REOPEN_S = 0.25
_WAIT_S, _CLOSE_S = 0.1, 0.5

Captured = tuple[RawFrame, float]


class Capture:
    """It follows a replugged camera. OpenCV waits 10 s for a frame, so it gets its own thread."""

    def __init__(self, path: str) -> None:
        self._location = CameraLocation(path)
        self._video = cv2.VideoCapture(path, cv2.CAP_V4L2)
        if not self._video.isOpened() or not self._video.grab():
            self._video.release()
            raise SplinePidError(f'{path!r} gives OpenCV no frames; close any program that is '
                                 'using the camera, such as a browser or a ROS driver')
        self._requests: SimpleQueue[bool] = SimpleQueue()
        self._answers: SimpleQueue[Captured | Exception | None] = SimpleQueue()
        self._asked = False
        self._thread = threading.Thread(target=self._serve, name='capture', daemon=True)
        self._thread.start()

    def read(self) -> Captured | None:
        """The next frame and its time in seconds; None, after a short wait, if there is none."""
        if not self._asked:
            self._asked = True
            self._requests.put(True)
        try:
            answer = self._answers.get(timeout=_WAIT_S)
        except Empty:
            return None
        self._asked = False
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        self._requests.put(False)
        self._thread.join(_CLOSE_S)

    def _serve(self) -> None:
        while self._requests.get():
            try:
                self._answers.put(self._next_frame())
            except Exception as error:
                self._answers.put(error)
        self._video.release()

    def _next_frame(self) -> Captured | None:
        got, pixels = self._video.read()
        if not got:
            self._video.release()
            time.sleep(_REOPEN_S)
            self._video.open(self._location.path(), cv2.CAP_V4L2)
            return None
        stamp = self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000
        return (frame_from_array(pixels, 'bgr8' if pixels.shape[2:] == (3,) else None),
                stamp if stamp > 0 else time.monotonic())
