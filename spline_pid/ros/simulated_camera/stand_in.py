"""Gives camera_sim the exposure controls, the metadata and the habits of a real driver."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image

from spline_pid.ros.compat import after_set
from spline_pid.ros.declarations import advertise_range
from spline_pid.ros.simulated_camera.late_replies import LateReplies
from spline_pid.ros.simulated_camera.vendor_metadata import MetadataPublisher
from spline_pid.ros.simulated_camera.vendor_services import SERVICES
from spline_pid.simulation.camera import Camera
from spline_pid.simulation.device import Device
from spline_pid.simulation.stand_ins import Control, StandIn

_SLOW_REPLY_S = 0.3
_STALL_S = 0.035
_BUFFERS = 4
_DRAIN_FRAMES = 100
"""usb_cam's timer is 1 % faster than its camera, so it takes this long to catch up by a frame."""


class StandInDriver:
    """Raises ParameterError if its services need a vendor's package that is not installed."""

    def __init__(self, node: Node, stand_in: StandIn, camera: Camera) -> None:
        self._stand_in, self._camera = stand_in, camera
        self._stored: dict[str, Any] = {}
        if not stand_in.services:
            for name, (auto, _) in stand_in.switches.items():
                self._stored[name] = node.declare_parameter(name, auto).value
            for control in stand_in.controls.values():
                self._stored[control.name] = node.declare_parameter(
                    control.name, None if control.starts_unset else control.start,
                    _descriptor(control)).value
        node.declare_parameters('', list(stand_in.parameters.items()))
        self._device = Device(stand_in, camera, self._stored)
        if stand_in.services:
            SERVICES[stand_in.services](node, stand_in, self._device, self._set)
        else:
            node.add_on_set_parameters_callback(self._check)
            after_set(node, self._store)
        self.replies = LateReplies(node, self._device)
        self._metadata = MetadataPublisher(node, stand_in, self._device)
        self._queue: deque[Image] = deque()
        self._published: Image | None = None
        self._stalled_until = -math.inf
        self._frames = 0

    def capture(self) -> NDArray[Any]:
        return self._device.capture()

    def publish(self, image: Image, send: Callable[[Image], None]) -> None:
        """Send the frame that was just captured, or what the driver would send in its place."""
        self.replies.release()
        if self._stand_in.stalls:
            send(self._through_queue(image))
        else:
            self._metadata.around(image, self._camera.applied, send)

    def _through_queue(self, image: Image) -> Image:
        self._frames += 1
        if len(self._queue) < _BUFFERS:
            self._queue.append(image)
        if self._frames % _DRAIN_FRAMES == 0 and len(self._queue) > 1:
            self._queue.popleft()
        if self._published is None or time.monotonic() > self._stalled_until:
            self._published = self._queue.popleft()
        return self._published

    def _set(self, name: str, value: Any) -> str:
        """For services; returns why the value was refused, if it was."""
        reason = self._objection({name: value})
        if not reason:
            self._device.write({name: value})
        return reason

    def _objection(self, changes: dict[str, Any]) -> str:
        if self._device.fault == 'slow' and changes.keys() - self._stand_in.switches.keys():
            time.sleep(_SLOW_REPLY_S)
        return self._device.objection(changes)

    def _ours(self, parameters: list[Parameter]) -> dict[str, Any]:
        return {p.name: p.value for p in parameters if p.name in self._stored}

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        reason = self._objection(self._ours(parameters))
        return SetParametersResult(successful=not reason, reason=reason)

    def _store(self, parameters: list[Parameter]) -> None:
        changes = self._ours(parameters)
        self._stored |= changes
        if changes and self._stand_in.stalls:
            # It also restarts its capture timer, which costs most of another frame.
            self._stalled_until = time.monotonic() + _STALL_S + 0.9 / self._camera.settings['fps']
            time.sleep(_STALL_S)
            changes = self._stored
        self._device.write(changes)


def _descriptor(control: Control) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(dynamic_typing=control.starts_unset)
    if control.range is not None:
        advertise_range(descriptor, type(control.start), *control.range)
    return descriptor
