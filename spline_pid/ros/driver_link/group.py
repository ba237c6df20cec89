"""The cameras that the `driver.*` parameters name, or that are found in the graph."""

import math
import time
from collections.abc import Callable

from rclpy.node import Node

from spline_pid.auto_exposure import AutoExposure
from spline_pid.condition import ERROR, WARN, Condition
from spline_pid.control.status import Result
from spline_pid.drivers.link.conversation import Clock
from spline_pid.drivers.link.coupling import Coupling
from spline_pid.drivers.link.faults import response_faults
from spline_pid.drivers.matching import Choice
from spline_pid.parameters.driver_profile import DriverProfile
from spline_pid.parameters.schema import Settings
from spline_pid.ros.driver_link.metadata_input import MetadataInput
from spline_pid.ros.driver_link.route import Route
from spline_pid.ros.driver_link.search import DriverSearch, base_topic, needs_search

_BREAK_S = 0.5
"""No driver restarts in less."""


class DriverGroup:
    """`apply` sets the controller's parameters that a camera which was found calls for."""

    def __init__(self, node: Node, exposure: AutoExposure,
                 apply: Callable[[Settings], object], clock: Clock = time.monotonic) -> None:
        self._node, self._apply = node, apply
        self.coupling = Coupling(exposure, clock)
        self.failed = False
        """A camera could not be handed back at the end."""
        self.image_topic = ''
        """Where the driver was found to publish, which overrides the parameter."""
        self._given: DriverProfile | None = None
        self._given_topic = ''
        self._search: DriverSearch | None = None
        self._route: Route | None = None
        self._metadata: MetadataInput | None = None
        self._arrived, self._gap = -math.inf, math.inf

    @property
    def closed(self) -> bool:
        return self.coupling.closed

    @property
    def discovering(self) -> bool:
        """It is too early to say that there is no camera."""
        return self._search is not None and self._route is None and not (
            self._search.missing or self._search.rivals)

    @property
    def in_doubt(self) -> bool:
        """The commands may not be reaching the camera that takes the pictures."""
        trial = self.coupling.trial
        return self.coupling.watchdog.active or (trial is not None and (
            trial.in_doubt or trial.answers is False
            or (not trial.trusted and not self.coupling.links[0].direct)))

    def configure(self, settings: Settings | None) -> None:
        """None hands every camera back."""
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
            self.coupling.new_stream()
            self._listen()

    def before_frame(self) -> None:
        if self._search is not None:
            self._search.frame_arrived()
        self.coupling.before_frame()

    def after_frame(self, stamp: float, result: Result) -> None:
        """The frame's stamp tells our camera's metadata from others' on a shared topic."""
        if self._metadata is not None:
            self._metadata.stamps.append(stamp)
        self.coupling.after_frame(result)
        if self._route is not None:
            now, usual = self.coupling.clock(), self._gap
            self._arrived, self._gap = now, now - self._arrived
            self._route.frame_arrived(after_break=self._gap > max(_BREAK_S, 3 * usual))

    def tick(self) -> None:
        if self._search is not None and (choice := self._search.poll()) is not None:
            self._choose(choice)
        if self._route is not None:
            self._route.tick()
        self.coupling.tick()
        while self.coupling.failures:
            self.failed |= self._given is None
            self._node.get_logger().error(self.coupling.failures.pop(0))

    def conditions(self) -> list[Condition]:
        found = list(self._route.conditions()) if self._route else []
        found += response_faults(self.coupling)
        if self._search is not None and self._search.rivals:
            lines = ''.join(f'\n  {rival.command_line}' for rival in self._search.rivals)
            found.append(Condition(ERROR, 'several drivers',
                                   f'none is touched; type one of these lines:{lines}'))
        elif self._search is not None and self._route is None and self._search.missing:
            found.append(Condition(ERROR, 'driver missing', self._search.missing))
        if self._metadata is not None and (problem := self._metadata.problem):
            found.append(Condition(WARN, 'bad metadata', f'{problem}; exposure is estimated from '
                                   'the picture instead; check driver.metadata.*'))
        return found

    def _choose(self, choice: Choice) -> None:
        if self._route is None or choice.profile != self._route.profile:
            self._node.get_logger().info(f'found {choice.summary}')
            self.image_topic = choice.image_topic if choice.profile.find == 'all' else ''
            if choice.needs:
                self._apply(dict(choice.needs))
            self._connect(choice.profile)

    def _connect(self, profile: DriverProfile | None) -> None:
        if self._route is not None:
            self._route.close()
        if profile is None:
            self._route = None
            self.coupling.connect([], driven=self._search is not None)
        else:
            self._route = Route(self._node, self.coupling, profile, self._present_values)
        self._listen()

    def _listen(self) -> None:
        if self._metadata is not None:
            self._metadata.close()
        self._metadata = None
        links = self.coupling.links
        if self._route and links and not links[0].direct and self._route.profile.metadata:
            self._metadata = MetadataInput(
                self._node, self._route.profile.metadata, self.image_topic or self._given_topic,
                self.coupling.report)

    def _present_values(self, place: int) -> dict[str, float] | None:
        return self._metadata.present_values() if self._metadata and not place else {}
