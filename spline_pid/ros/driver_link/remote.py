"""Controls that lie behind another node's services."""

from typing import Any

from rclpy.node import Node

from spline_pid.drivers.link.controls import Controls


class RemoteControls(Controls):
    def __init__(self, node: Node, clients: dict[Any, Any]) -> None:
        super().__init__()
        self._node, self._clients = node, clients

    @property
    def present(self) -> bool:
        return not self.missing

    @property
    def missing(self) -> str:
        absent = [c.srv_name for c in self._clients.values() if not c.service_is_ready()]
        if len(absent) == len(self._clients):
            return 'is not running'
        return f'does not offer the service {absent[0]}' if absent else ''

    def destroy(self) -> None:
        super().destroy()
        for client in self._clients.values():
            self._node.destroy_client(client)
