"""Makes a node's link, through a driver or straight to a device."""

import time
from collections.abc import Callable

from rclpy.node import Node

from spline_pid.control.command import Command
from spline_pid.drivers.link.conversation import Clock
from spline_pid.drivers.link.device_link import link_to_device
from spline_pid.drivers.link.link import DriverLink, Reported
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.service_calls import full_name
from spline_pid.ros.driver_link.remote_parameters import RemoteParameters
from spline_pid.ros.driver_link.remote_services import RemoteServices
from spline_pid.ros.graph_claim import GraphClaim


def driver_link(node: Node, name: str, profile: DriverProfile, assumed: Command,
                reported: Reported = dict, clock: Clock = time.monotonic,
                exact: bool = False) -> DriverLink:
    """Raises ParameterError if the profile's services cannot be used."""
    full = full_name(name, node.get_fully_qualified_name())
    remote = (RemoteServices(node, full, profile) if profile.services
              else RemoteParameters(node, full, profile.atomic))
    return DriverLink(name, remote, GraphClaim(node, full), profile, assumed, reported,
                      exact=exact, clock=clock)


def device_link(node: Node, path: str, profile: DriverProfile, assumed: Command,
                reported: Reported = dict, clock: Clock = time.monotonic) -> DriverLink:
    # Unlike a guard condition, a task costs the executor nothing while there is none.
    def wake(deliver: Callable[[], None]) -> None:
        if (executor := node.executor) is not None:
            executor.create_task(deliver)

    return link_to_device(path, node.get_fully_qualified_name(), wake, profile, assumed, reported,
                          clock)
