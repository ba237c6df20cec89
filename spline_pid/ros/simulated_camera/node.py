"""The `camera_sim` node."""

import array
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial

from rclpy.time import Time
from sensor_msgs.msg import Image
from std_msgs.msg import Bool, Float64

from spline_pid.errors import ParameterError
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.ros.compat import publisher_count
from spline_pid.ros.declarations import Declarations, startup_settings
from spline_pid.ros.runner import ClosingNode, run_node
from spline_pid.ros.simulated_camera.gyro import GyroPublisher
from spline_pid.ros.simulated_camera.jpeg import JpegPublisher
from spline_pid.ros.simulated_camera.stand_in import StandInDriver
from spline_pid.ros.topics import COMMAND_QOS, COMMAND_TOPICS
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.parameters import CAMERA
from spline_pid.simulation.stand_ins import STAND_INS

NAME = 'camera_sim'

_ANSWER_TIMEOUT_S = 2.0
"""In lockstep, a frame unanswered for this long counts as lost."""
_LARGEST_COMMAND = 1e6


class CameraNode(ClosingNode):
    """Frames are taken on a thread of their own, so a slow parameter call does not stall them."""

    def __init__(self) -> None:
        super().__init__(NAME)
        driver_names = [name for stand_in in STAND_INS.values() for name in (
            *stand_in.switches, *stand_in.parameters,
            *(control.name for control in stand_in.controls.values()))]
        settings = startup_settings(self, CAMERA, [*CONTROLLER.specs, *driver_names])
        self._camera = Camera(settings)
        self._changed = threading.Condition()
        """Guards the camera, and signals answers and the end."""
        self._unanswered: set[str] = set()
        self._closing = False
        self._driver = None
        self._commands = []
        if settings['stand_in']:
            try:
                self._driver = StandInDriver(self, STAND_INS[settings['stand_in']], self._camera)
            except ParameterError as error:
                raise ParameterError(f'stand_in {settings["stand_in"]} {error}') from None
        else:
            self._commands = [
                self.create_subscription(Float64, topic, partial(self._on_command, name),
                                         COMMAND_QOS) for name, topic in COMMAND_TOPICS.items()]
        self.create_subscription(Bool, 'ae_controller/night', self._on_night, COMMAND_QOS)
        self._gyro: GyroPublisher | None = None
        Declarations(self, CAMERA, settings, self._configure)
        compressed = self._driver is not None and STAND_INS[settings['stand_in']].compressed
        self._publisher = (JpegPublisher(self, 'image_raw', 10) if compressed
                           else self.create_publisher(Image, 'image_raw', 10))
        self._thread = threading.Thread(target=self._stream)
        self._thread.start()
        self.start_ticking(self._tick)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join()

    def _tick(self) -> None:
        if not self._thread.is_alive():
            raise RuntimeError('the camera stopped taking frames')

    def _on_command(self, actuator: str, message: Float64) -> None:
        with self._changed:
            if 0 <= message.data <= _LARGEST_COMMAND:
                self._camera.command = self._camera.command._replace(**{actuator: message.data})
            else:
                self.get_logger().warning(f'ignored the {actuator} command {message.data}',
                                          throttle_duration_sec=5.0)
            self._unanswered.discard(actuator)
            self._changed.notify()

    def _on_night(self, message: Bool) -> None:
        with self._changed:
            self._camera.night = message.data

    def _configure(self, changes: Settings) -> None:
        with self._changed:
            self._camera.configure(changes)

    def _is_connected(self, subscribers: int) -> bool:
        # A node counts once: a controller that hears nothing opens a second subscription.
        found = [(info.node_namespace, info.node_name)
                 for info in self.get_subscriptions_info_by_topic(self._publisher.topic_name)]
        matched = self._publisher.get_subscription_count() >= len(found)
        return matched and len(set(found)) >= subscribers and all(
            publisher_count(self, subscription) for subscription in self._commands)

    def _stream(self) -> None:
        with self._changed:
            lockstep = self._camera.settings['lockstep']
            while lockstep and not self._closing and not self._is_connected(lockstep):
                self._changed.wait(0.02)
        start, due = self.get_clock().now().nanoseconds, time.monotonic()
        while True:
            with self._changed:
                if lockstep and self._driver is None:
                    self._changed.wait_for(lambda: self._closing or not self._unanswered,
                                           _ANSWER_TIMEOUT_S)
                if self._changed.wait_for(lambda: self._closing, due - time.monotonic()):
                    return
                self._unanswered = set(COMMAND_TOPICS)
                period = 1 / self._camera.settings['fps']
                stamp = (Time(nanoseconds=start + round(self._camera.time * 1e9)) if lockstep
                         else self.get_clock().now())
                message = self._capture(stamp)
                if self._camera.settings['gyro.hz']:
                    self._gyro = self._gyro or GyroPublisher(self, self._camera)
                    self._gyro.before_frame(stamp)
            if self._driver is None:
                self._publisher.publish(message)
            else:
                self._driver.publish(message, self._publisher.publish)
            # No burst after a stall: each frame leaves time for its answer.
            due = max(due + period, time.monotonic() + period / 4)

    def _capture(self, stamp: Time) -> Image:
        pixels = (self._driver or self._camera).capture()
        message = Image(height=pixels.shape[0], width=pixels.shape[1], step=pixels.strides[0],
                        encoding=self._camera.settings['encoding'],
                        is_bigendian=int(sys.byteorder == 'big'),
                        data=array.array('B', pixels.tobytes()))
        message.header.stamp, message.header.frame_id = stamp.to_msg(), 'camera'
        return message


def main(arguments: Sequence[str]) -> int:
    return run_node(NAME, CameraNode, arguments)
