"""Another node's parameters, reached without blocking and with one request in flight."""

import time
from collections.abc import Generator
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import qos_profile_parameters
from rclpy.task import Future

T = TypeVar('T')
Script = Generator[Any, Any, T]
"""A conversation: it yields (client, request) and is resumed with the response."""

_REPLY_TIMEOUT_S = 5.0


class NoAnswerError(Exception):
    """Thrown into a script when the other node is gone or silent."""


class RemoteParameters:
    """Runs one script at a time. rclpy's own client cannot give up on a request."""

    def __init__(self, node: Node, remote: str) -> None:
        self._node = node
        self._clients = {
            kind: node.create_client(kind, f'{remote}/{name}', qos_profile=qos_profile_parameters)
            for kind, name in ((DescribeParameters, 'describe_parameters'),
                               (GetParameters, 'get_parameters'),
                               (SetParameters, 'set_parameters'),
                               (SetParametersAtomically, 'set_parameters_atomically'))}
        self._script: Script[None] | None = None
        self._request: tuple[Any, Future, float] | None = None

    @property
    def present(self) -> bool:
        return all(client.service_is_ready() for client in self._clients.values())

    @property
    def busy(self) -> bool:
        return self._script is not None

    def run(self, script: Script[None]) -> None:
        self._script = script
        self._resume(None)

    def check_deadline(self) -> None:
        """Call this now and then."""
        if self._request is not None:
            client, future, deadline = self._request
            if not future.done() and (time.monotonic() > deadline or not client.service_is_ready()):
                client.remove_pending_request(future)
                self._resume(NoAnswerError())

    def destroy(self) -> None:
        self._script = self._request = None
        for client in self._clients.values():
            self._node.destroy_client(client)

    def describe(self, name: str) -> Script[ParameterDescriptor | None]:
        """One name at a time, because one unknown name empties the whole reply."""
        reply = yield self._clients[DescribeParameters], DescribeParameters.Request(names=[name])
        return reply.descriptors[0] if reply.descriptors else None

    def get(self, names: list[str]) -> Script[dict[str, Any]]:
        """The values that are set."""
        reply = yield self._clients[GetParameters], GetParameters.Request(names=names)
        values = zip(names, map(parameter_value_to_python, reply.values), strict=False)
        return {name: value for name, value in values if value is not None}

    def set(self, values: dict[str, Any], atomic: bool = False) -> Script[dict[str, str]]:
        """Set values in order; return the reason for each that was refused."""
        kind = SetParametersAtomically if atomic else SetParameters
        reply = yield self._clients[kind], kind.Request(parameters=[
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()])
        results = [reply.result] * len(values) if atomic else reply.results
        reasons = dict.fromkeys(values, 'no result')
        reasons.update({name: '' if result.successful else result.reason or 'no reason given'
                        for name, result in zip(values, results, strict=False)})
        return {name: reason for name, reason in reasons.items() if reason}

    def _resume(self, outcome: Any) -> None:
        self._request = None
        if self._script is None:
            return
        try:
            client, request = (self._script.throw(outcome) if isinstance(outcome, NoAnswerError)
                               else self._script.send(outcome))
        except StopIteration:
            self._script = None
            return
        future = client.call_async(request)
        self._request = client, future, time.monotonic() + _REPLY_TIMEOUT_S
        future.add_done_callback(self._on_reply)

    def _on_reply(self, future: Future) -> None:
        if self._request is not None and self._request[1] is future:
            self._resume(future.result())
