"""A camera's named controls: a driver's parameters, its own services, or those of a device."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from spline_pid.control.command import Range
from spline_pid.drivers.link.conversation import Conversation, Script
from spline_pid.parameters.driver_profile import DriverProfile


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
    direct = False
    """Sets go to the device itself: they hold up no frame, and no reply is delayed on its way."""
    urgent = True
    """If not, a reply may wait for the next `poll`."""
    identity = ''
    """Changes when another camera answers to the same name."""

    @property
    def missing(self) -> str:
        """Why there is nobody to ask; empty if there is."""
        return ''

    def poll(self) -> None:
        """Take up replies that do not announce themselves."""

    def destroy(self) -> None:
        self.abandon()

    def readable(self, name: str) -> bool:
        return True

    def found_late(self) -> dict[str, Any]:
        """What controls that could not be read at first held just before their first write."""
        return {}

    def fit(self, profile: DriverProfile) -> Script[DriverProfile]:
        """The profile with what the camera can tell of itself."""
        yield from ()
        return profile

    def names(self) -> Script[list[str]]:
        """All that the camera is known to have, where it can be asked."""
        yield from ()
        return []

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
