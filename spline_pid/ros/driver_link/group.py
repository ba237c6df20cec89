"""Ties the control loop to the drivers named by `driver.node`, or found in the graph."""

import math
import time
from collections.abc import Iterator
from functools import partial

from rclpy.node import Node

from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.command import Range
from spline_pid.drivers.doubts import Doubts
from spline_pid.drivers.matching import Choice
from spline_pid.drivers.metadata import Report
from spline_pid.errors import ParameterError
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.schema import Settings
from spline_pid.ros.condition import ERROR, WARN, Condition
from spline_pid.ros.driver_link.link import DriverLink
from spline_pid.ros.driver_link.metadata_input import MetadataInput
from spline_pid.ros.driver_link.search import DISCOVERY_S, DriverSearch, base_topic, needs_search

_REFRESH_S = 3.0
"""No picture would show a write that an unmetered camera lost, so all are repeated this often."""
_SAME_LIMITS = 0.02


class DriverGroup:
    """All drivers get the same command. The first is the metered camera, and the loop's guide."""

    def __init__(self, node: Node, exposure: AutoExposure) -> None:
        self._node, self._exposure = node, exposure
        self._assumed = self._accepted = exposure.command
        self._started = time.monotonic()
        self.image_topic = ''
        """Where the driver was found to publish, which overrides the parameter."""
        self._given: DriverProfile | None = None
        self._given_topic = ''
        self._search: DriverSearch | None = None
        self._profile: DriverProfile | None = None
        self._unusable = ''
        self.links: list[DriverLink] = []
        self._leaving: list[DriverLink] = []
        self._metadata: MetadataInput | None = None
        self._hardware: dict[str, Range] = {}
        self._doubts: Doubts | None = None
        """Set once the metered camera has been taken over."""
        self._takeovers = self._unseen_frames = 0
        self._enabled = True
        self._metering = False

    @property
    def closed(self) -> bool:
        return all(link.closed for link in self._leaving)

    def configure(self, settings: Settings | None) -> None:
        """None hands every driver back."""
        self._enabled = bool(settings and settings['enabled'])
        given = DriverProfile.from_settings(settings) if settings else None
        topic = base_topic(self._node, settings) if settings else ''
        if given != self._given:
            self._given, self._given_topic, self.image_topic = given, topic, ''
            if self._search is not None:
                self._search.close()
            self._search = DriverSearch(self._node, settings) if (
                settings and given and needs_search(given)) else None
            self._connect(None if self._search else given)
        elif topic != self._given_topic:
            self._given_topic, self.image_topic = topic, ''
            self._listen()

    def before_frame(self) -> None:
        if self._search is not None:
            self._search.frame_arrived()
        if not self.links:
            return
        before, self._accepted = self._accepted, self.links[0].accepted(self._accepted)
        if self._unseen_frames:
            self._unseen_frames -= 1
            if not self._unseen_frames:
                self._adopt()
        if self._accepted != before or self._takeovers != self.links[0].takeovers:
            self._follow_driver()
        self._exposure.accept(self._accepted)

    def after_frame(self, stamp: float) -> None:
        """The frame's stamp tells our camera's metadata from others' on a shared topic."""
        self._metering = True
        if self._metadata is not None:
            self._metadata.stamps.append(stamp)
        # Until the metered camera has been read, the command rests on a guess.
        if self._doubts is not None and not self._unseen_frames:
            for link in self.links:
                link.send(self._exposure.command if self._enabled else None)
            metered = self.links[0]
            if metered.rewrite(self._doubts.after_frame(self._accepted, not metered.paced)):
                self._doubts.rewritten()

    def tick(self) -> None:
        for link in self._leaving:
            link.tick()
            if link.closed:
                link.destroy()
        self._leaving = [link for link in self._leaving if not link.closed]
        if self._search is not None and (choice := self._search.poll()) is not None:
            self._choose(choice)
        # A new link would otherwise take the old one's manual mode for the user's own.
        if self.links and not self._leaving:
            self._tick_links(*self.links)

    def conditions(self) -> list[Condition]:
        found = [fault for link in self.links[:None if self._takeovers else 1]
                 for fault in self._driver_faults(link)]
        if self._unusable:
            found.append(Condition(ERROR, 'driver missing', self._unusable))
        elif self._search is not None and self._search.rivals:
            lines = ''.join(f'\n  {rival.command_line}' for rival in self._search.rivals)
            found.append(Condition(ERROR, 'several drivers',
                                   f'none is touched; type one of these lines:{lines}'))
        elif self._search is not None and not self.links and self._search.missing:
            found.append(Condition(ERROR, 'driver missing', self._search.missing))
        if self._metadata is not None and (problem := self._metadata.problem):
            found.append(Condition(WARN, 'bad metadata', f'{problem}; exposure is estimated from '
                                   'the picture instead; check driver.metadata.*'))
        return found

    def _tick_links(self, metered: DriverLink, *unmetered: DriverLink) -> None:
        if metered.refusal:  # It may be the assumed value that it does not take.
            metered.assumed = self._exposure.command
        metered.tick()
        self._follow_driver()
        if self._doubts is not None:
            metered.rewrite(self._doubts.now_and_then(time.monotonic()))
            for link in unmetered:
                link.assumed = self._accepted
                link.tick()
                link.rewrite(_REFRESH_S)

    def _driver_faults(self, link: DriverLink) -> Iterator[Condition]:
        if link.missing and time.monotonic() - self._started > DISCOVERY_S:
            advice = '' if link.reachable else (
                '; start it, or check driver.node against `ros2 node list`')
            yield Condition(ERROR, 'driver missing', f'{link.name} {link.missing}{advice}')
        elif link.refusal:
            yield Condition(ERROR, 'driver refusing', f'{link.name} refused {link.refusal}; check '
                            'the driver.* names, units and ranges, and shutter.step')
        if link.survey is not None:
            for warning in link.survey.warnings:
                yield Condition(WARN, 'driver mismatch', f'{link.name}: {warning}')

    def _choose(self, choice: Choice) -> None:
        if choice.profile != self._profile:
            self._node.get_logger().info(f'found {choice.summary}')
            self.image_topic = choice.image_topic if choice.profile.find == 'all' else ''
            self._connect(choice.profile)

    def _connect(self, profile: DriverProfile | None) -> None:
        for link in self.links:
            link.close()
        self._leaving += self.links
        if self.links:
            self._exposure.adopt(self._exposure.command, {})
        self._profile, self.links, self._unusable = profile, [], ''
        self._doubts, self._takeovers, self._unseen_frames = None, 0, 0
        self._started = time.monotonic()
        if profile is not None:
            try:
                self.links = [DriverLink(self._node, name, profile, self._assumed,
                                         partial(self._present_values, name))
                              for name in profile.nodes]
            except ParameterError as error:
                self._unusable = f'{profile.nodes[0]} {error}'
        self._listen()
        self._accepted = self._exposure.command
        driven = self._search is not None or (profile is not None and profile.nodes)
        self._exposure.accept(self._accepted if driven else None)

    def _listen(self) -> None:
        if self._metadata is not None:
            self._metadata.close()
        self._metadata, self._metering = None, False
        if self.links and self._profile is not None and self._profile.metadata is not None:
            self._metadata = MetadataInput(self._node, self._profile.metadata,
                                           self.image_topic or self._given_topic, self._on_report)

    def _present_values(self, driver: str) -> dict[str, float] | None:
        if not self._metering:
            return None  # Until frames come, the camera is better off under its own auto exposure.
        metered = self.links and driver == self.links[0].name
        return self._metadata.present_values() if self._metadata and metered else {}

    def _on_report(self, report: Report) -> None:
        survey = self.links[0].survey
        if survey is None:
            return
        if 'limit' in report.values and (shutter := survey.scale('shutter')):
            shutter.narrow(high=report.values['limit'])
        if report.stamp and 'shutter' in report.values and not self._unseen_frames:
            self._exposure.report(report.stamp, *(
                scale.measured(report.values.get(actuator, math.nan))
                if (scale := survey.scale(actuator)) else math.nan
                for actuator in ('shutter', 'gain')))

    def _follow_driver(self) -> None:
        """Start afresh from the metered driver if it was taken over, or has shown other limits."""
        link = self.links[0]
        if link.survey is None:
            return
        taken_over = link.takeovers != self._takeovers
        self._takeovers, self._accepted = link.takeovers, link.accepted(
            self._accepted if self._takeovers else self._assumed)
        if taken_over or not _same_limits(link.hardware(self._accepted), self._hardware):
            link.send(None)
            self._adopt()
            # The next frames were taken before the last write, with who knows what.
            self._unseen_frames = round(self._exposure.camera.learnt['delay_frames'])

    def _adopt(self) -> None:
        self._hardware = self.links[0].hardware(self._accepted)
        self._exposure.adopt(self._accepted, self._hardware)
        self._exposure.accept(self._accepted)
        self._doubts = Doubts(self._exposure, self._accepted, self._hardware)


def _same_limits(ours: dict[str, Range], theirs: dict[str, Range]) -> bool:
    return ours.keys() == theirs.keys() and all(
        math.isclose(a, b, rel_tol=_SAME_LIMITS)
        for name in ours for a, b in zip(ours[name], theirs[name], strict=True))
