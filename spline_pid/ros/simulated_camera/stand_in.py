"""Gives camera_sim the exposure parameters of a real driver."""

import threading
import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from spline_pid.control.command import Command
from spline_pid.ros.compat import after_set
from spline_pid.ros.declarations import advertise_range
from spline_pid.simulation.camera import POWER_ON
from spline_pid.simulation.stand_ins import Control, StandIn

_SLOW_REPLY_S = 0.3


class StandInDriver:
    """While its auto exposure is on, the sensor stays at its power-on setting."""

    def __init__(self, node: Node, stand_in: StandIn, fault: Callable[[], str]) -> None:
        self._stand_in, self._fault = stand_in, fault
        self._controls = {control.name: control for control in stand_in.controls.values()}
        for name, (auto, _) in stand_in.switches.items():
            node.declare_parameter(name, auto)
        for control in self._controls.values():
            node.declare_parameter(control.name, None if control.starts_unset else control.start,
                                   _descriptor(control))
        names = [*stand_in.switches, *self._controls]
        self._stored = {name: node.get_parameter(name).value for name in names}
        self._sensor = dict(self._stored)
        self._pending: dict[str, Any] = {}
        self._frames = 0
        self._lock = threading.Lock()
        node.add_on_set_parameters_callback(self._check)
        after_set(node, self._store)

    def command(self) -> Command:
        """The sensor's setting for the next frame."""
        with self._lock:
            self._frames += 1
            if self._frames % self._stand_in.every_frames == 0:
                self._sensor |= self._pending
                self._pending = {}
        if not self._is_manual(self._sensor):
            return POWER_ON
        return POWER_ON._replace(**{
            actuator: control.physical(self._sensor[control.name])
            for actuator, control in self._stand_in.controls.items()
            if self._sensor[control.name] is not None})

    def _is_manual(self, values: dict[str, Any]) -> bool:
        return all(values[name] == manual for name, (_, manual) in self._stand_in.switches.items())

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters}
        controls = [control for name, control in self._controls.items() if name in changes]
        reason = ''
        if controls and self._fault() == 'slow':
            time.sleep(_SLOW_REPLY_S)
        if any(type(changes[control.name]) is not type(control.start) for control in controls):
            reason = 'wrong type'
        elif controls and self._fault() == 'refuse':
            reason = 'the device is busy'
        elif controls and self._stand_in.refuses_in_auto and not self._is_manual(
                self._stored | changes):
            reason = 'auto exposure is on'
        return SetParametersResult(successful=not reason, reason=reason)

    def _store(self, parameters: list[Parameter]) -> None:
        changes = {p.name: p.value for p in parameters if p.name in self._stored}
        reaching = dict(list(changes.items())[-1:]) if self._stand_in.keeps_last_only else changes
        self._stored |= changes
        if self._fault() == 'ignore':
            reaching = {name: value for name, value in reaching.items()
                        if name not in self._controls}
        if reaching:
            with self._lock:
                self._pending = ({} if self._stand_in.drops_pending else self._pending) | reaching


def _descriptor(control: Control) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(dynamic_typing=control.starts_unset)
    if control.range is not None:
        advertise_range(descriptor, type(control.start), *control.range)
    return descriptor
