"""Declares a schema's parameters on a node, and routes their changes."""

from collections.abc import Callable, Collection
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import Schema, Settings, Spec
from spline_pid.ros.compat import before_set


def startup_settings(node: Node, schema: Schema, foreign: Collection[str] = ()) -> Settings:
    """Validate what files and the command line gave; warn of names neither known nor `foreign`."""
    # rclpy has no public view of overrides that were never declared.
    given = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    return schema.settings(schema.known(given, node.get_logger().warning, foreign))


class Declarations:
    """`apply` gets each set of changes whole, and refuses it by raising ParameterError."""

    def __init__(self, node: Node, schema: Schema, settings: Settings,
                 apply: Callable[[Settings], None]) -> None:
        self._node, self._schema, self._apply = node, schema, apply
        self._refusal = ''
        for name, spec in schema.specs.items():
            node.declare_parameter(name, _ros_value(settings[name]), _descriptor(spec),
                                   ignore_override=True)
        before_set(node, self._convert)
        node.add_on_set_parameters_callback(self._accept)

    def _convert(self, parameters: list[Parameter]) -> list[Parameter]:
        """Runs before rclpy's type check, which would refuse 2 for a double."""
        self._refusal = ''
        converted = []
        for parameter in parameters:
            if spec := self._schema.specs.get(parameter.name):
                try:
                    value = _ros_value(spec.convert(parameter.value))
                    parameter = Parameter(spec.name, value=value)
                except ParameterError as error:
                    # The old value gets the set past rclpy, to be refused with the full reason.
                    self._refusal = self._refusal or str(error)
                    parameter = self._node.get_parameter(spec.name)
            converted.append(parameter)
        return converted

    def _accept(self, parameters: list[Parameter]) -> SetParametersResult:
        reason = self._refusal
        changes = {p.name: p.value for p in parameters if p.name in self._schema.specs}
        if changes and not reason:
            try:
                self._apply(changes)
            except ParameterError as error:
                reason = str(error)
        return SetParametersResult(successful=not reason, reason=reason)


def _ros_value(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=spec.description + (f' Unit: {spec.unit}.' if spec.unit else ''),
        additional_constraints=spec.allowed, read_only=spec.read_only)
    if spec.limits is not None:
        advertise_range(descriptor, type(spec.default), *spec.limits)
    return descriptor


def advertise_range(descriptor: ParameterDescriptor, kind: type, low: float, high: float,
                    step: float = 0) -> None:
    """Only a single whole or real number can have a range in ROS."""
    if kind is float:
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(low), to_value=float(high), step=float(step))]
    elif kind is int:
        descriptor.integer_range = [
            IntegerRange(from_value=int(low), to_value=int(high), step=int(step))]
