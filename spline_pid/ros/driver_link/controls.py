"""A driver's named controls, whether they are parameters or lie behind its own services."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from rclpy.node import Node

from spline_pid.control.command import Range
from spline_pid.ros.driver_link.conversation import Conversation, Script


class Description(NamedTuple):
    kind: type | None
    """None where the driver does not say."""
    range: Range | None


class Outcome(NamedTuple):
    held: dict[str, Any]
    """The values that were taken: as sent, unless the reply says what they became."""
    refused: dict[str, str]
    """For each of the others, what was asked and why it failed."""


class Controls(Conversation, ABC):
    def __init__(self, node: Node, clients: dict[Any, Any]) -> None:
        super().__init__()
        self._node, self._clients = node, clients

    @property
    def present(self) -> bool:
        return not self.missing

    @property
    def missing(self) -> str:
        """Why the driver cannot be reached; empty if it can."""
        absent = [c.srv_name for c in self._clients.values() if not c.service_is_ready()]
        if len(absent) == len(self._clients):
            return 'is not running'
        return f'does not offer the service {absent[0]}' if absent else ''

    def destroy(self) -> None:
        self.abandon()
        for client in self._clients.values():
            self._node.destroy_client(client)

    def readable(self, name: str) -> bool:
        return True

    @abstractmethod
    def names(self) -> Script[list[str]]:
        """All that the driver is known to have."""

    @abstractmethod
    def describe(self, name: str) -> Script[Description | None]:
        """None if the driver has no such control."""

    @abstractmethod
    def get(self, names: list[str]) -> Script[dict[str, Any]]:
        """The values that could be read."""

    @abstractmethod
    def set(self, values: dict[str, Any]) -> Script[Outcome]:
        """Set values in order."""


def refusal(name: str, value: Any, reason: str) -> str:
    return f'{name}={value}: {reason or "no reason given"}'
