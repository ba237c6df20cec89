"""What some drivers publish of each frame's exposure, for camera_sim to imitate."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node
from sensor_msgs.msg import Image
from std_msgs.msg import Int32

from spline_pid.control.command import Command
from spline_pid.control.meter.cdr import seconds
from spline_pid.errors import ParameterError
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.interfaces import import_interface
from spline_pid.ros.topics import quiet_publisher
from spline_pid.simulation.device import Device
from spline_pid.simulation.stand_ins import StandIn

_TOPICS = {
    'realsense': ('metadata', 'realsense2_camera_msgs/msg/Metadata'),
    'realsense_colour': ('metadata', 'realsense2_camera_msgs/msg/Metadata'),
    'orbbec': ('metadata', 'orbbec_camera_msgs/msg/Metadata'),
    'spinnaker': ('meta', 'flir_camera_msgs/msg/ImageMetaData'),
    'libcamera': ('/diagnostics', 'diagnostic_msgs/msg/DiagnosticArray'),
    'pylon': ('current_params', 'pylon_ros2_camera_interfaces/msg/CurrentParams'),
    'axis': ('autoiris', 'std_msgs/msg/Bool'),
}
_AXIS_PERIOD_S = 1.0


class MetadataPublisher:
    """Silent for a driver that has no metadata, and where the vendor's package is not installed."""

    def __init__(self, node: Node, stand_in: StandIn, device: Device) -> None:
        self._stand_in, self._device = stand_in, device
        self._camera_id = node.get_fully_qualified_name()
        self._publisher = None
        self._due = 0.0
        if stand_in.metadata == 'axis':
            self._iris_publisher = quiet_publisher(node, Int32, 'iris', 1)
        if stand_in.metadata:
            topic, kind = _TOPICS[stand_in.metadata]
            with suppress(ParameterError):
                self._publisher = quiet_publisher(node, import_interface(kind), full_name(
                    topic, node.resolve_topic_name('image_raw')), 1)

    def around(self, image: Image, taken: Command, send: Callable[[Image], None]) -> None:
        """Send an image and its metadata, in the driver's order."""
        first = self._stand_in.metadata == 'orbbec'
        if not first:
            send(image)
        if self._publisher is not None and self._stand_in.metadata == 'axis':
            if (now := seconds(image.header.stamp.sec, image.header.stamp.nanosec)) >= self._due:
                self._due = now + _AXIS_PERIOD_S
                self._iris_publisher.publish(Int32(data=(
                    self._device.read('iris') if self._device.is_manual
                    else self._device.values(taken)['iris'])))
                self._publisher.publish(self._publisher.msg_type(data=not self._device.is_manual))
        elif self._publisher is not None and self._publisher.get_subscription_count():
            message = self._publisher.msg_type()
            self._fill(message, image, **self._device.values(taken))
            self._publisher.publish(message)
        if first:
            send(image)

    def _fill(self, message: Any, image: Image, shutter: float, gain: float) -> None:
        form, manual = self._stand_in.metadata, self._device.is_manual
        if form == 'pylon':
            message.exposure, message.gain = map(self._device.read, ('exposure', 'gain'))
            return
        message.header = image.header
        if form == 'spinnaker':
            message.exposure_time, message.gain = round(shutter), gain
            message.max_exposure_time = round(self._stand_in.controls['shutter'].span[1])
        elif form == 'libcamera':
            message.status = [DiagnosticStatus(hardware_id=self._camera_id, values=[
                KeyValue(key='ExposureTime', value=str(shutter)),
                KeyValue(key='AnalogueGain', value=f'{gain:f}'),
                KeyValue(key='DigitalGain', value='1.000000')])]
        elif form == 'orbbec':
            message.json_data = json.dumps(
                {'auto_exposure': int(not manual), 'exposure': shutter, 'gain': gain}, indent=2)
        else:
            if form == 'realsense_colour' and not manual:  # It repeats the manual setting.
                shutter, gain = (self._device.read(control.name)
                                 for control in self._stand_in.controls.values())
            message.json_data = json.dumps({
                'clock_domain': 'global_time', 'actual_exposure': shutter, 'gain_level': gain,
                'auto_exposure': int(not manual)})
