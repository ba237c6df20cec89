"""Asks drivers which V4L2 devices they have open. It sets nothing."""

from contextlib import suppress

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from spline_pid.drivers.link.conversation import Conversation, NoAnswerError, Script
from spline_pid.drivers.v4l2.paths import device_path
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.driver_link.remote_parameters import get_values, parameter_client


class DeviceLookup:
    def __init__(self, node: Node, profile: DriverProfile) -> None:
        self._node, self._names = node, profile.device_from
        self._clients = {name: parameter_client(
            node, full_name(name, node.get_fully_qualified_name()), GetParameters)
            for name in profile.nodes}
        self._conversation = Conversation()
        self._paths: dict[str, str] = {}

    @property
    def awaited(self) -> str:
        """The first driver that has yet to answer."""
        return next((name for name in self._clients if name not in self._paths), '')

    def poll(self) -> tuple[str, ...] | None:
        """Call a few times a second. Gives each driver's path, or '' for none, once all have."""
        self._conversation.check_deadline()
        if not (name := self.awaited):
            return tuple(self._paths.values())
        if not self._conversation.busy and self._clients[name].service_is_ready():
            self._conversation.run(self._ask(name))
        return None

    def close(self) -> None:
        self._conversation.abandon()
        for client in self._clients.values():
            self._node.destroy_client(client)

    def _ask(self, name: str) -> Script[None]:
        values: dict[str, object] = {}
        with suppress(NoAnswerError):
            for parameter in self._names:  # One unknown name would empty the whole reply.
                values |= yield from get_values(self._clients[name], [parameter])
            source, *unless = map(values.get, self._names)
            self._paths[name] = '' if any(unless) else device_path(source)
