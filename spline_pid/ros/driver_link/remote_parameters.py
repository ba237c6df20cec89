"""A driver's controls, reached as its parameters."""

from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import qos_profile_parameters

from spline_pid.control.command import Range
from spline_pid.drivers.link.controls import Description, Outcome, refusal
from spline_pid.drivers.link.conversation import Script
from spline_pid.ros.driver_link.remote import RemoteControls

_SERVICES = {ListParameters: 'list_parameters', DescribeParameters: 'describe_parameters',
             GetParameters: 'get_parameters', SetParameters: 'set_parameters',
             SetParametersAtomically: 'set_parameters_atomically'}
_KINDS = {ParameterType.PARAMETER_BOOL: bool, ParameterType.PARAMETER_INTEGER: int,
          ParameterType.PARAMETER_DOUBLE: float, ParameterType.PARAMETER_STRING: str}


def parameter_client(node: Node, remote: str, kind: Any) -> Any:
    return node.create_client(kind, f'{remote}/{_SERVICES[kind]}',
                              qos_profile=qos_profile_parameters)


def list_names(client: Any) -> Script[list[str]]:
    reply = yield client, ListParameters.Request()
    return list(reply.result.names)


def get_values(client: Any, names: list[str]) -> Script[dict[str, Any]]:
    reply = yield client, GetParameters.Request(names=names)
    values = zip(names, map(parameter_value_to_python, reply.values), strict=False)
    return {name: value for name, value in values if value is not None}


class RemoteParameters(RemoteControls):
    def __init__(self, node: Node, remote: str, atomic: bool = False) -> None:
        self._setter = SetParametersAtomically if atomic else SetParameters
        super().__init__(node, {kind: parameter_client(node, remote, kind) for kind in (
            ListParameters, DescribeParameters, GetParameters, self._setter)})

    def names(self) -> Script[list[str]]:
        return list_names(self._clients[ListParameters])

    def describe(self, name: str) -> Script[Description | None]:
        """One name at a time, because one unknown name empties the whole reply."""
        reply = yield self._clients[DescribeParameters], DescribeParameters.Request(names=[name])
        if not reply.descriptors:
            return None
        descriptor = reply.descriptors[0]
        kind = _KINDS.get(descriptor.type)
        for ranges, ranged_kind in ((descriptor.integer_range, int),
                                    (descriptor.floating_point_range, float)):
            if ranges:
                return Description(kind or ranged_kind,
                                   Range(ranges[0].from_value, ranges[0].to_value, ranges[0].step))
        return Description(kind, None)

    def get(self, names: list[str]) -> Script[dict[str, Any]]:
        return get_values(self._clients[GetParameters], names)

    def set(self, values: dict[str, Any]) -> Script[Outcome]:
        reply = yield self._clients[self._setter], self._setter.Request(parameters=[
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()])
        results = dict(zip(values, reply.results if self._setter is SetParameters
                           else [reply.result] * len(values), strict=False))
        refused = {name: refusal(name, value, results[name].reason if name in results else '')
                   for name, value in values.items()
                   if name not in results or not results[name].successful}
        return Outcome({name: values[name] for name in values if name not in refused}, refused)
