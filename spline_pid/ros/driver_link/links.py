"""Makes a link, through a driver or straight to a device."""

from collections.abc import Callable

from rclpy.node import Node

from spline_pid.control.command import Command
from spline_pid.drivers.link.link import DriverLink
from spline_pid.drivers.v4l2.controls import DeviceControls
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.driver_link.remote_parameters import RemoteParameters
from spline_pid.ros.driver_link.remote_services import RemoteServices

Reported = Callable[[], dict[str, float] | None]


def driver_link(node: Node, name: str, profile: DriverProfile, assumed: Command,
                reported: Reported = dict) -> DriverLink:
    """Raises ParameterError if the profile's services cannot be used."""
    full = full_name(name, node.get_fully_qualified_name())
    remote = (RemoteServices(node, full, profile) if profile.services
              else RemoteParameters(node, full, profile.atomic))
    return DriverLink(name, remote, profile, assumed, reported)


def device_link(node: Node, path: str, profile: DriverProfile, assumed: Command,
                reported: Reported = dict) -> DriverLink:
    # Unlike a guard condition, a task costs the executor nothing while there is none.
    def wake(deliver: Callable[[], None]) -> None:
        if (executor := node.executor) is not None:
            executor.create_task(deliver)

    return DriverLink(path, DeviceControls(path, wake), profile, assumed, reported)
