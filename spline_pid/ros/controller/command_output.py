"""Decides whether the controller may publish on the command topics."""

from rclpy.node import Node

from spline_pid.auto_exposure import AutoExposure
from spline_pid.condition import ERROR, Condition
from spline_pid.control.command import Command
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.faults import IN_USE_ADVICE
from spline_pid.ros.command_topics import CommandTopics


class CommandOutput:
    """Silent until the controller is first enabled, and while another has the camera.

    With a driver or a device, the topics only show the commands, and so need no claim.
    """

    def __init__(self, node: Node, exposure: AutoExposure, coupling: Coupling) -> None:
        self._exposure, self._coupling = exposure, coupling
        self._topics = CommandTopics(node)
        self._start = exposure.command
        self._begun = self._has_published = False

    @property
    def open(self) -> bool:
        if not self._coupling.driven:
            return self._topics.owned
        return self._begun and not any(link.blocked for link in self._coupling.links[:1])

    @property
    def faults(self) -> list[Condition]:
        in_use = self._topics.in_use
        return [Condition(ERROR, 'camera in use', f'{in_use}; {IN_USE_ADVICE}')] if in_use else []

    def before_frame(self) -> None:
        self._begun |= self._exposure.parameters['enabled']
        if not (self._coupling.driven or self._topics.owned or self._topics.in_use):
            self.tick()

    def tick(self) -> None:
        topics, waited = self._topics, bool(self._topics.in_use)
        if self._coupling.driven:
            topics.release()
        elif topics.owned or (self._begun and self._exposure.parameters['enabled']):
            owned = topics.owned
            topics.claim()
            if topics.owned and not owned and (waited or (topics.last and not self._has_published)):
                self._coupling.resume(topics.last or self._start)

    def publish(self, command: Command) -> None:
        if self.open:
            self._has_published = True
            self._topics.publish(command)

    def release(self) -> None:
        self._topics.release()
