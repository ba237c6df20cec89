"""Ties the control loop to the drivers named by `driver.node`."""

import time
from collections.abc import Iterator

from rclpy.node import Node

from spline_pid.auto_exposure import AutoExposure
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.schema import Settings
from spline_pid.ros.condition import ERROR, WARN, Condition
from spline_pid.ros.driver_link.link import DriverLink

_DISCOVERY_S = 3.0
"""A driver that is running can take this long to be found."""


class DriverGroup:
    """All drivers get the same command. The first is the metered camera, and the loop's guide."""

    def __init__(self, node: Node, exposure: AutoExposure) -> None:
        self._node, self._exposure = node, exposure
        self._assumed = self._accepted = exposure.command
        self._started = time.monotonic()
        self.image_topic = ''
        """Where the driver was found to publish, which overrides the parameter."""
        self._profile: DriverProfile | None = None
        self.links: list[DriverLink] = []
        self._leaving: list[DriverLink] = []
        self._enabled = True

    @property
    def closed(self) -> bool:
        return all(link.closed for link in self._leaving)

    def configure(self, settings: Settings | None) -> None:
        """None hands every driver back."""
        self._enabled = bool(settings and settings['enabled'])
        profile = DriverProfile.from_settings(settings) if settings else None
        if profile == self._profile:
            return
        for link in self.links:
            link.close()
        self._leaving += self.links
        self._profile = profile
        if self.links:
            self._exposure.adopt(self._exposure.command, {})
        self.links = [DriverLink(self._node, name, profile, self._on_takeover)
                      for name in profile.nodes] if profile else []
        self._accepted = self._exposure.command
        self._exposure.accept(self._accepted if self.links else None)

    def before_frame(self) -> None:
        if self.links:
            self._accepted = self.links[0].accepted(self._accepted)
            self._exposure.accept(self._accepted)

    def after_frame(self) -> None:
        # Until the metered camera has been read, the command rests on a guess.
        if self.links and self.links[0].takeovers:
            for link in self.links:
                link.send(self._exposure.command if self._enabled else None)

    def tick(self) -> None:
        for link in self._leaving:
            link.tick()
            if link.closed:
                link.destroy()
        self._leaving = [link for link in self._leaving if not link.closed]
        # A new link would otherwise take the old one's manual mode for the user's own.
        if not self._leaving:
            for link in self.links:
                link.tick(insist=self._exposure.camera.unresponsive)

    def conditions(self) -> list[Condition]:
        return [fault for link in self.links for fault in self._driver_faults(link)]

    def _driver_faults(self, link: DriverLink) -> Iterator[Condition]:
        if link.missing and time.monotonic() - self._started > _DISCOVERY_S:
            yield Condition(ERROR, 'driver missing', f'{link.name} {link.missing}; start it, or '
                            'check driver.node against `ros2 node list`')
        elif link.refusal:
            yield Condition(ERROR, 'driver refusing', f'{link.name} refused {link.refusal}; check '
                            'the driver.* names, units and ranges, and shutter.step')
        if link.survey is not None:
            for warning in link.survey.warnings:
                yield Condition(WARN, 'driver mismatch', f'{link.name}: {warning}')

    def _on_takeover(self, link: DriverLink) -> None:
        if link not in self.links[:1] or link.survey is None:
            return
        # After a restart under auto exposure, our last command is the better guess.
        if link.takeovers == 1 or link.survey.was_manual:
            current = link.accepted(self._assumed)
            self._exposure.adopt(current, link.hardware(current))
            self._accepted = current
            self._exposure.accept(current)
        self.after_frame()
