"""Ties the control loop to the drivers named by `driver.node`."""

from rclpy.node import Node

from spline_pid.control.loop import Loop
from spline_pid.drivers.profile import DriverProfile
from spline_pid.ros.driver_link import DriverLink


class DriverGroup:
    """All drivers get the same command. The first is the metered camera, and the loop's guide."""

    def __init__(self, node: Node, loop: Loop) -> None:
        self._node, self._loop = node, loop
        self._profile: DriverProfile | None = None
        self.links: list[DriverLink] = []
        self._leaving: list[DriverLink] = []
        self._enabled = True

    @property
    def closed(self) -> bool:
        return all(link.closed for link in self._leaving)

    def configure(self, profile: DriverProfile | None, enabled: bool) -> None:
        """None hands every driver back."""
        self._enabled = enabled
        if profile == self._profile:
            return
        for link in self.links:
            link.close()
        self._leaving += self.links
        self._profile = profile
        if self.links:
            self._loop.adopt(self._loop.command, {})
        self.links = [DriverLink(self._node, name, profile, self._on_takeover)
                      for name in profile.nodes] if profile else []
        self._loop.accepted = self._loop.command if self.links else None

    def before_frame(self) -> None:
        if self.links and self._loop.accepted is not None:
            self._loop.accepted = self.links[0].accepted(self._loop.accepted)

    def after_frame(self) -> None:
        # Until the metered camera has been read, the command rests on a guess.
        if self.links and self.links[0].takeovers:
            for link in self.links:
                link.send(self._loop.command if self._enabled else None)

    def tick(self) -> None:
        for link in self._leaving:
            link.tick()
            if link.closed:
                link.destroy()
        self._leaving = [link for link in self._leaving if not link.closed]
        # A new link would otherwise take the old one's manual mode for the user's own.
        if not self._leaving:
            for link in self.links:
                link.tick(insist=self._loop.watchdog.unresponsive)

    def _on_takeover(self, link: DriverLink) -> None:
        if link not in self.links[:1] or link.survey is None:
            return
        # After a restart under auto exposure, our last command is the better guess.
        if link.takeovers == 1 or link.survey.was_manual:
            current = link.accepted(self._loop.start)
            self._loop.adopt(current, link.hardware(current))
            self._loop.accepted = current
        self.after_frame()
