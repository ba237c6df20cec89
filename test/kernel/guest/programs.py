"""Runs programs in forks of one process, since imports are most of a start under emulation.

They must not share the camera's process: the kernel hangs if that ends with a capture open.
"""

import array
import multiprocessing
import os
import sys

_FORKS = multiprocessing.get_context('forkserver')
_FORKS.set_forkserver_preload(['spline_pid.tools.cli', 'spline_pid.tools.webcam.command'])


class Program:
    def __init__(self, function, argument, folder):
        folder.mkdir()
        self._keys, self._log = folder / 'keys', folder / 'log'
        self._log.touch()
        os.mkfifo(self._keys)
        self.process = _FORKS.Process(target=_run, args=(
            function, argument, dict(os.environ), self._keys, self._log))
        self.process.start()

    @property
    def output(self):
        return self._log.read_text()

    def press(self, keys):
        with open(self._keys, 'r+b', buffering=0) as pipe:
            pipe.write(keys.encode())


def _run(function, argument, environment, keys, log):
    os.environ.update(environment)
    sys.stdin = os.fdopen(os.open(keys, os.O_RDWR))
    for descriptor in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), descriptor)
    sys.exit(function(argument))


def spline_pid(arguments):
    from spline_pid.tools.cli import main

    return main(arguments)


def ros_driver(path):
    """It streams, and sets no control."""
    import cv2
    import rclpy
    from sensor_msgs.msg import Image

    rclpy.init(args=[])
    node = rclpy.create_node('driver')
    publisher, video = node.create_publisher(Image, 'image_raw', 1), cv2.VideoCapture(path)
    while (pixels := video.read()[1]) is not None:
        image = Image(height=pixels.shape[0], width=pixels.shape[1], step=pixels.strides[0],
                      encoding='bgr8', data=array.array('B', pixels.tobytes()))
        image.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(image)
